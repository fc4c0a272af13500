version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - intrange
    - misspell
    - modernize
    - nolintlint
    - revive
    - testifylint
    - unconvert
    - usetesting
  settings:
    depguard:
      # The layers of docs/architecture.md: each rule denies one to all that lie below it.
      rules:
        up-to-base:
          files: ["**/controlplane/internal/{ids,fault,memo,sheet,store,secret,backend,egress,oidc,stripe,dialect}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/rpc, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/job, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/audit, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/event, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/change, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/mail, desc: imports point down}
        up-to-plumbing:
          files: ["**/controlplane/internal/{ids,fault,memo,sheet,store,secret,backend,egress,oidc,stripe,dialect,rpc,job,audit,event,change,mail}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/access, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/policy, desc: imports point down}
        up-to-decisions:
          files: ["**/controlplane/internal/{ids,fault,memo,sheet,store,secret,backend,egress,oidc,stripe,dialect,rpc,job,audit,event,change,mail,access,policy}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/plan, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/org, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/user, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/fleet, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/ledger, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/ops, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/naming, desc: imports point down}
        up-to-resources:
          files: ["**/controlplane/internal/{ids,fault,memo,sheet,store,secret,backend,egress,oidc,stripe,dialect,rpc,job,audit,event,change,mail,access,policy,plan,org,user,fleet,ledger,ops,naming}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/identity, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/member, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/project, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/billing, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/meter, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/webhook, desc: imports point down}
        up-to-services:
          files: ["**/controlplane/internal/{ids,fault,memo,sheet,store,secret,backend,egress,oidc,stripe,dialect,rpc,job,audit,event,change,mail,access,policy,plan,org,user,fleet,ledger,ops,naming,identity,member,project,billing,meter,webhook}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/auth, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/trust, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/admission, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/rule, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/decision, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/plancheck, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/allocation, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/statement, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/storage, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/metrics, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/payment, desc: imports point down}
        up-to-allocations:
          files: ["**/controlplane/internal/**", "!**/controlplane/internal/{credential,terminal,metrics}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/credential, desc: imports point down}
        up-to-credentials:
          files: ["**/controlplane/internal/**", "!**/controlplane/internal/terminal/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/terminal, desc: imports point down}
        up-to-payments:
          files: ["**/controlplane/internal/**", "!**/controlplane/internal/{subscription,entitlement,usage,aimodel,gateway,notify,apidoc}/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/subscription, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/entitlement, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/usage, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/gateway, desc: imports point down}
            - {pkg: github.com/allot-cloud/allot/controlplane/internal/notify, desc: imports point down}
        console:
          files: ["**/controlplane/console/*.go", "!$test"]
          deny:
            - {pkg: github.com/allot-cloud/allot, desc: the console calls only the public API}
        provider:
          files: ["**/terraform-provider/**"]
          deny:
            - {pkg: github.com/allot-cloud/allot/controlplane$, desc: the provider uses only the SDK}
    errcheck:
      # It has checked the error that it returns.
      exclude-functions: [github.com/allot-cloud/allot/controlplane/allottest.Refused]
    testifylint:
      disable: [require-error]
  exclusions:
    presets: [std-error-handling]
    rules:
      # Handlers have the names of their RPCs.
      - {linters: [revive], text: "method \\w+(ApiKeys?|SshCertificate) should be"}

formatters:
  enable: [gci, gofumpt]
  settings:
    gci:
      sections: [standard, default, localmodule]
