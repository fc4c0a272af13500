package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
)

func TestPlanGivesOneErrorForEachInvalidArgument(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(
		block("allot_plan.it", args{
			"code": `"Basic Plan"`, "retention_days": "0", "modules": `["gpu", null]`,
			"quotas": `{ a = { limit = -1 }, b = { limit = 1, soft = true, hard_percent = 150 }, c = null, D = { limit = 1 } }`,
		}),
		block("allot_org.it", args{"slug": `"lab"`, "plan": `"basic"`, "contact_email": `"lise"`, "allowance": "{ monthly_minor = 9, max_balance_minor = 8 }"}),
		block("allot_sku.it", args{"code": `"small"`, "price_per_hour_minor": "-1"}),
		block("allot_node.ssh", args{"name": `"a"`, "sku": `"small"`, "region": `"lab"`, "ssh_user": `"root; id"`, "port": "70000"}),
		block("allot_node.demo", args{"name": `"b"`, "sku": `"small"`, "region": `"lab"`, "backend": `"demo"`, "public_port": "22"}),
		block("allot_policy_key.it", args{"key": `"k"`, "value": "1", "scope": `"org"`, "effective_at": `"2030-01-01"`}),
		block("allot_policy_key.user", args{"key": `"k"`, "value": "1", "scope": `"user"`, "scope_id": `"lise@example.edu"`}),
		block("allot_role.it", args{"org_id": `"org_1"`, "name": `"auditor"`, "permissions": list("ledger.read", "everything")}),
		block("allot_oidc_trust.it", args{"service_account_id": `"sa_1"`, "issuer": `"ci.example.edu"`, "subject": `"main"`, "claims": "{ ref = null }"}),
		block("allot_rule.it", args{"name": `"limit"`, "rego": `"rules/limit.rego"`, "scope": `"plan"`, "scope_id": `"org_1"`, "mode": `"audit"`}),
		block("allot_org.noted", args{"slug": `"lab"`, "plan": `"basic"`, "metadata": `{ "" = "a", shard = null }`}),
		block("allot_meter.it", args{"code": `"pages"`, "per_units": "0"}),
		block("allot_quota_override.it", args{"org_id": `"org_1"`, "meter": `"pages"`, "quota": "{ limit = 1, soft = true, hard_percent = 150 }"}),
		block("allot_webhook.it", args{"name": `"alerts"`, "url": `"/hooks"`, "event_types": `["Org Created"]`}),
		block(train, args{
			"org_id": `"physics"`, "name": `""`, "sku": `"small"`, "node_count": "0", "access": `"public"`,
			"ssh_public_keys": list(publicKey(), "ssh-ed25519 AAAA", string(sshhost.NewKey().PEM)),
		}),
	)
	problems := []string{
		"code must be 1 to 63", "retention_days must be from 1 to 36500", "modules has a null",
		`quotas["a"].limit must be at least 0`, `quotas["b"].hard_percent has no meaning`, `value for the quotas["c"].limit`, `quotas["D"] names no meter`,
		"contact_email must be an email address", "allowance.max_balance_minor is below monthly_minor",
		"price_per_hour_minor must be from 0 to",
		"host is missing", "ssh_user must be the name of a Unix account", "port must be from 1 to 65535", "public_port has no meaning on a demo node",
		"scope_id is missing", "effective_at must be a time",
		"scope_id must be an ID that starts with user_ or sa_", "permissions must each look like", "issuer must be a URL", `claims["ref"] has a null`,
		"rego has no line such as", "scope_id must be an ID that starts with plan_", "mode must be one of: enforce, warn",
		"metadata has a key that is empty", `metadata["shard"] has a null`, "per_units must be from 1 to", "quota.hard_percent has no meaning",
		"url must be a URL", "event_types must each look like",
		"org_id must be an ID", "name is empty", "node_count must be from 1 to 1024", "access must be one of: private, org",
		"ssh_public_keys[1] is not an SSH public key", "ssh_public_keys[2] is a private key",
	}
	output := ws.fail("plan")
	says(t, output, problems...)
	assert.Equal(t, len(problems), strings.Count(output, "Error: "))
	assert.Empty(t, w.proxy.take())
}

func TestPlanHoldsPolicyKeysToTheirDefinitions(t *testing.T) {
	w := newWorld(t)
	set := func(name, key, value string) string {
		return block("allot_policy_key."+name, args{"key": quote(key), "value": quote(value)})
	}
	ws := w.workspace(
		set("typo", "billing.window", "1"),
		set("bounds", "billing.window_seconds", "3601"),
		set("fraction", "billing.low_balance_threshold_minor", "1.5"),
		set("boolean", "notification.low_balance_enabled", "yes"),
		set("choice", "org.suspend_action", "delete"),
		block("allot_policy_key.scope", args{"key": `"auth.signup"`, "value": `"open"`, "scope": `"org"`, "scope_id": `"org_1"`}),
	)
	says(t, ws.fail("plan"),
		"key is not a policy key",
		"value of billing.window_seconds must be a whole number, from 1 to 3600",
		"value of billing.low_balance_threshold_minor must be a whole number, at least 0",
		"must be one of: true, false", "must be one of: lock, release", "scope of auth.signup must be one of: global")
	assert.Equal(t, map[string]int{"ListPolicyKeyDefinitions": 1}, w.proxy.take())
}

func TestServersRefusalPointsAtTheArgument(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(block("allot_org.it", args{"slug": `"lab"`, "plan": `"gold"`}))
	assert.Regexp(t, `\d+: plan = "gold" plan .* Reason: UNKNOWN_PLAN. Request ID: req_\w+`, ws.fail("apply"))
}

func TestProviderNamesWhatItsConfigurationLacks(t *testing.T) {
	w := newWorld(t)
	plan := block("allot_plan.it", args{"code": `"basic"`})
	ws := w.workspace(`provider "allot" { token = "" }`, plan)
	says(t, ws.fail("plan"), "token is empty")

	output := ws.write(`provider "allot" { endpoint = var.secret }`, `variable "secret" {}`, plan).setenv("TF_VAR_secret", w.Token).fail("plan")
	says(t, output, "No usable endpoint", "not a plain http or https URL")
	assert.NotContains(t, output, w.Token)

	says(t, ws.write(plan).setenv(client.TokenVar, "allot_live_wrong").fail("apply"), "Reason: UNAUTHENTICATED")
	says(t, ws.setenv(client.TokenVar, "").fail("plan"), "token is missing", "allot login", "set ALLOT_TOKEN")
	says(t, ws.setenv(client.EndpointVar, "").fail("plan"), "endpoint is missing", "set ALLOT_ENDPOINT")
}

func TestUnknownProviderArgumentNeverFallsBackOnTheEnvironment(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"endpoint", "token"} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			_, rent := w.renting(1)
			value := map[string]string{"endpoint": w.proxy.URL, "token": w.Token}[name]
			config := func(version string) string {
				return block("terraform_data.later", args{"input": quote(value), "triggers_replace": version}) +
					fmt.Sprintf("provider \"allot\" { %s = terraform_data.later.output }\n", name) +
					block("allot_policy_key.it", args{"key": `"billing.window_seconds"`, "value": "5"}) + block(train, rent)
			}
			ws := w.workspace(config("1"))
			says(t, ws.run("plan"), "not checked, as the provider's configuration is not known until apply")
			says(t, ws.write(config("1"), `data "allot_skus" "all" {}`).fail("plan"), "depends_on")
			assert.Empty(t, w.proxy.take())

			says(t, ws.write(config("1")).run("apply"), "3 added")
			w.proxy.take()
			says(t, ws.write(config("2")).run("plan"), "Not refreshed", "1 to add, 0 to change, 1 to destroy")
			assert.Empty(t, w.proxy.take())
		})
	}
}
