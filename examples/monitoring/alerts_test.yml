# promtool test rules alerts_test.yml: each alert is silent at first, and then fires.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'allot_rpc_requests_total{reason="OK"}', values: 0+1000x30}
      - {series: 'allot_rpc_requests_total{reason="NOT_FOUND"}', values: 0+500x30}
      - {series: 'allot_rpc_requests_total{reason="INTERNAL"}', values: 0+10x10 120+20x19}
    alert_rule_test:
      - {alertname: AllotErrors, eval_time: 14m}
      - alertname: AllotErrors
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: "Over 1% of calls have failed for 5 minutes. The log has the causes."}

  - interval: 1m
    input_series:
      - {series: 'up{job="allot",instance="a"}', values: 1 1 0x5}
    alert_rule_test:
      - {alertname: AllotReplicaDown, eval_time: 3m}
      - alertname: AllotReplicaDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: page, job: allot, instance: a}
            exp_annotations: {summary: "a is down, or can't reach its database."}

  - interval: 1m
    input_series:
      - {series: 'allot_stripe_webhook_requests_total{code="200"}', values: 0+9x30}
      - {series: 'allot_stripe_webhook_requests_total{code="400"}', values: 0x20 1+1x9}
    alert_rule_test:
      - {alertname: AllotPaymentWebhookFailures, eval_time: 20m}
      - alertname: AllotPaymentWebhookFailures
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: "Stripe's events are being refused. Check the signing secret, and the database."}

  - interval: 1m
    input_series:
      - {series: 'allot_stripe_events_waiting', values: 1x10 0 1x40}
    alert_rule_test:
      - {alertname: AllotPaymentEventsStuck, eval_time: 35m}
      - alertname: AllotPaymentEventsStuck
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: "Stripe's events have waited for 30 minutes. Check that Stripe can be reached."}

  - interval: 1m
    input_series:
      - {series: 'allot_jobs{state="waiting"}', values: 5x5}
      - {series: 'allot_jobs{state="dead"}', values: 0 0 1}
    alert_rule_test:
      - {alertname: AllotDeadLetters, eval_time: 1m}
      - alertname: AllotDeadLetters
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: "Jobs have used up their attempts. Run allot job dead."}

  - interval: 1m
    input_series:
      - {series: 'allot_job_wait_seconds', values: 0+30x10}
    alert_rule_test:
      - {alertname: AllotQueueSlow, eval_time: 6m}
      - alertname: AllotQueueSlow
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: "Jobs wait over a minute for a worker. Add workers or a replica."}

  - interval: 1m
    input_series:
      - {series: 'allot_ledger_problems', values: 0 0 2}
    alert_rule_test:
      - {alertname: AllotLedgerMismatch, eval_time: 1m}
      - alertname: AllotLedgerMismatch
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: page}
            exp_annotations: {summary: "The ledger does not add up. Run allot ledger verify."}

  - interval: 1m
    input_series:
      - {series: 'allot_ledger_checked_timestamp_seconds', values: 0x1500}
    alert_rule_test:
      - {alertname: AllotLedgerUnchecked, eval_time: 23h}
      - alertname: AllotLedgerUnchecked
        eval_time: 25h
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations: {summary: "The ledger has not been verified for a day. Look for the job ledger.check in the log."}

  - interval: 1m
    input_series:
      - {series: 'node_filesystem_size_bytes{instance="db",mountpoint="/"}', values: 100x30}
      - {series: 'node_filesystem_avail_bytes{instance="db",mountpoint="/"}', values: 21x15 19x14}
    alert_rule_test:
      - {alertname: AllotDiskFull, eval_time: 15m}
      - alertname: AllotDiskFull
        eval_time: 28m
        exp_alerts:
          - exp_labels: {severity: ticket, instance: db, mountpoint: /}
            exp_annotations: {summary: "/ on db is over 80% full."}
