version: "2"

overrides:
  go:
    rename:
      ssh_user: SSHUser
      ssh_public_keys: SSHPublicKeys
      api_access: APIAccess
      api_key: APIKey
      mfa: MFA
      invoice_url: InvoiceURL
      ttl_seconds: TTLSeconds
      startup_script_sha256: StartupScriptSHA256
      sealed_url: SealedURL
      base_url: BaseURL
      api: API
      ai_model: AIModel
      ai_credential: AICredential
      totp_sealed: TOTPSealed
      totp_enabled: TOTPEnabled
      totp_step: TOTPStep
      gpus: GPUs
      allocated_gpus: AllocatedGPUs
      gpu_count: GPUCount
      gpu_model: GPUModel
      gpu_problem: GPUProblem
      sku_gpu_count: SkuGPUCount
    overrides:
      - {column: orgs.metadata, go_type: {type: "map[string]string"}}
      - {db_type: timestamptz, go_type: time.Time}
      - {db_type: timestamptz, nullable: true, go_type: {import: time, type: Time, pointer: true}}

# Each package has its queries beside it, and their Go in a folder of its own.
sql:
  - &package
    engine: postgresql
    schema: controlplane/internal/store/migrations
    queries: [controlplane/internal/allocation/queries.sql, controlplane/internal/allocation/nodes.sql]
    gen:
      go: &go
        out: controlplane/internal/allocation/allocationdb
        sql_package: pgx/v5
        emit_pointers_for_null_types: true
        omit_unused_structs: true
        omit_sqlc_version: true
  - <<: *package
    queries: controlplane/internal/audit/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/audit/auditdb}}
  - <<: *package
    queries: controlplane/internal/billing/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/billing/billingdb}}
  - <<: *package
    queries: controlplane/internal/change/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/change/changedb}}
  - <<: *package
    queries: controlplane/internal/event/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/event/eventdb}}
  - <<: *package
    queries: controlplane/internal/fleet/queries.sql
    gen:
      go:
        <<: *go
        out: controlplane/internal/fleet/fleetdb
        overrides: [{column: nodes.gpus, go_type: {type: GPUs}}]
  - <<: *package
    queries: controlplane/internal/identity/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/identity/identitydb}}
  - <<: *package
    queries: controlplane/internal/job/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/job/jobdb}}
  - <<: *package
    queries: controlplane/internal/ledger/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/ledger/ledgerdb}}
  - <<: *package
    queries: controlplane/internal/mail/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/mail/maildb}}
  - <<: *package
    queries: controlplane/internal/org/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/org/orgdb}}
  - <<: *package
    queries: controlplane/internal/plan/queries.sql
    gen:
      go:
        <<: *go
        out: controlplane/internal/plan/plandb
        overrides: [{column: plans.quotas, go_type: {type: Quotas}}]
  - <<: *package
    queries: controlplane/internal/policy/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/policy/policydb}}
  - <<: *package
    queries: controlplane/internal/project/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/project/projectdb}}
  - <<: *package
    queries: controlplane/internal/access/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/access/accessdb}}
  - <<: *package
    queries: controlplane/internal/auth/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/auth/authdb}}
  - <<: *package
    queries: controlplane/internal/member/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/member/memberdb}}
  - <<: *package
    queries: controlplane/internal/user/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/user/userdb}}
  - <<: *package
    queries: controlplane/internal/trust/queries.sql
    gen:
      go:
        <<: *go
        out: controlplane/internal/trust/trustdb
        overrides: [{column: oidc_trusts.claims, go_type: {type: Claims}}]
  - <<: *package
    queries: controlplane/internal/notify/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/notify/notifydb}}
  - <<: *package
    queries: controlplane/internal/payment/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/payment/paymentdb}}
  - <<: *package
    queries: controlplane/internal/statement/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/statement/statementdb}}
  - <<: *package
    queries: controlplane/internal/subscription/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/subscription/subscriptiondb}}
  - <<: *package
    queries: controlplane/internal/admission/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/admission/admissiondb}}
  - <<: *package
    queries: controlplane/internal/decision/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/decision/decisiondb}}
  - <<: *package
    queries: controlplane/internal/rule/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/rule/ruledb}}
  - <<: *package
    queries: controlplane/internal/webhook/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/webhook/webhookdb}}
  - <<: *package
    queries: controlplane/internal/aimodel/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/aimodel/aimodeldb}}
  - <<: *package
    queries: controlplane/internal/meter/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/meter/meterdb}}
  - <<: *package
    queries: controlplane/internal/entitlement/queries.sql
    gen:
      go:
        <<: *go
        out: controlplane/internal/entitlement/entitlementdb
        overrides:
          - {column: overrides.quota, nullable: true, go_type: {import: github.com/allot-cloud/allot/controlplane/internal/plan/plandb, type: Quota, pointer: true}}
  - <<: *package
    queries: controlplane/internal/usage/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/usage/usagedb}}
  - <<: *package
    queries: controlplane/internal/gateway/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/gateway/gatewaydb, emit_json_tags: true}}
  - <<: *package
    queries: controlplane/internal/credential/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/credential/credentialdb}}
  - <<: *package
    queries: controlplane/internal/terminal/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/terminal/terminaldb}}
  - <<: *package
    queries: controlplane/internal/metrics/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/metrics/metricsdb}}
  - <<: *package
    queries: controlplane/internal/storage/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/storage/storagedb}}
  - <<: *package
    queries: controlplane/internal/naming/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/naming/namingdb}}
  - <<: *package
    queries: controlplane/internal/ops/queries.sql
    gen: {go: {<<: *go, out: controlplane/internal/ops/opsdb}}
