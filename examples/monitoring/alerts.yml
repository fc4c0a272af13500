# Every replica reports the deployment's gauges, so a rule takes their max.
groups:
  - name: allot
    rules:
      - alert: AllotErrors
        expr: |
          sum(rate(allot_rpc_requests_total{reason=~"INTERNAL|UNAVAILABLE|UPSTREAM_ERROR"}[2m]))
            / sum(rate(allot_rpc_requests_total[2m])) > 0.01
        for: 5m
        labels: {severity: page}
        annotations:
          summary: Over 1% of calls have failed for 5 minutes. The log has the causes.

      - alert: AllotReplicaDown
        expr: up{job="allot"} == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is down, or can't reach its database."

      - alert: AllotPaymentWebhookFailures
        expr: sum(increase(allot_stripe_webhook_requests_total{code!="200"}[15m])) > 2
        labels: {severity: page}
        annotations:
          summary: Stripe's events are being refused. Check the signing secret, and the database.

      - alert: AllotPaymentEventsStuck
        expr: max(allot_stripe_events_waiting) > 0
        for: 30m
        labels: {severity: ticket}
        annotations:
          summary: Stripe's events have waited for 30 minutes. Check that Stripe can be reached.

      - alert: AllotDeadLetters
        expr: max(allot_jobs{state="dead"}) > 0
        labels: {severity: ticket}
        annotations:
          summary: Jobs have used up their attempts. Run allot job dead.

      - alert: AllotQueueSlow
        expr: max(allot_job_wait_seconds) > 60
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Jobs wait over a minute for a worker. Add workers or a replica.

      - alert: AllotLedgerMismatch
        expr: max(allot_ledger_problems) > 0
        labels: {severity: page}
        annotations:
          summary: The ledger does not add up. Run allot ledger verify.

      - alert: AllotLedgerUnchecked
        expr: time() - max(allot_ledger_checked_timestamp_seconds) > 24 * 3600
        labels: {severity: ticket}
        annotations:
          summary: The ledger has not been verified for a day. Look for the job ledger.check in the log.

      - alert: AllotDiskFull
        expr: |
          1 - node_filesystem_avail_bytes{fstype!~"tmpfs|squashfs|overlay"} / node_filesystem_size_bytes > 0.8
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.mountpoint }} on {{ $labels.instance }} is over 80% full."
