package provider_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A findable is one type's resource "it", and the ways in which data sources find it.
type findable struct {
	it args
	// other is laid over it, for a second resource that must not be taken for it.
	other args
	// name lists the attributes of its natural name.
	name []string
	// within holds the filters that the list requires. Each of only lets it through, and not the other.
	within, only args
}

const (
	itsOrg     = "allot_org.it.id"
	otherOrg   = "allot_org.other.id"
	itsAccount = "allot_service_account.it.id"
)

var findables = map[string]findable{
	"allot_plan": {
		it:    args{"code": `"gold"`, "display_name": `"Shiny"`, "modules": `["gpu"]`, "quotas": `{ events = { limit = 5 } }`},
		other: args{"code": `"lead"`, "display_name": `"Dull"`},
		name:  []string{"code"}, only: args{"code": `"gold"`, "search": `"SHIN"`},
	},
	"allot_org": {
		it:    args{"slug": `"physics"`, "plan": "allot_plan.it.code", "allowance": "{ monthly_minor = 100000 }", "metadata": `{ shard = "7" }`},
		other: args{"slug": `"biology"`, "plan": "allot_plan.other.code"},
		name:  []string{"slug"}, only: args{"slug": `"physics"`, "plan": `"gold"`, "search": `"PHYS"`},
	},
	"allot_sku": {
		it:    args{"code": `"small"`, "gpu_count": "2", "price_per_hour_minor": "200"},
		other: args{"code": `"large"`},
		name:  []string{"code"}, only: args{"code": `"small"`, "region": `"north"`},
	},
	"allot_node": {
		it:    args{"name": `"one"`, "sku": "allot_sku.it.code", "region": `"north"`, "backend": `"demo"`},
		other: args{"name": `"two"`, "sku": "allot_sku.other.code", "region": `"south"`},
		name:  []string{"name"}, only: args{"name": `"one"`, "sku": `"small"`, "region": `"north"`},
	},
	"allot_allocation": {
		it:    args{"org_id": itsOrg, "project_id": "allot_project.it.id", "name": `"train"`, "sku": "allot_node.it.sku"},
		other: args{"org_id": otherOrg, "project_id": "null", "name": `"serve"`, "sku": "allot_node.other.sku"},
		name:  []string{"org_id", "name"}, only: args{"org_id": itsOrg, "project_id": "allot_project.it.id", "name": `"train"`},
	},
	"allot_service_account": {
		it:    args{"org_id": itsOrg, "name": `"ci"`, "role": `"developer"`},
		other: args{"org_id": "null", "role": `"viewer"`},
		name:  []string{"org_id", "name"}, only: args{"org_id": itsOrg},
	},
	"allot_api_key": {
		it:    args{"service_account_id": itsAccount, "name": `"deploy"`, "expires_at": `"2099-01-01T00:00:00Z"`},
		other: args{"name": `"spare"`},
		name:  []string{"service_account_id", "name"}, within: args{"service_account_id": itsAccount},
	},
	"allot_oidc_trust": {
		it:    args{"service_account_id": itsAccount, "issuer": `"https://ci.example.edu"`, "subject": `"repo:a/b"`, "claims": `{ id = "1" }`},
		other: args{"subject": `"repo:a/c"`},
		name:  []string{"service_account_id", "subject"}, within: args{"service_account_id": itsAccount},
	},
	"allot_user": {
		it:    args{"email": `"lise@example.edu"`, "name": `"Lise"`},
		other: args{"email": `"otto@example.edu"`, "name": `"Otto"`},
		name:  []string{"email"}, only: args{"email": `"LISE@example.edu"`, "search": `"lis"`},
	},
	"allot_membership": {
		it:    args{"org_id": itsOrg, "user_id": "allot_user.it.id", "role": `"owner"`},
		other: args{"org_id": otherOrg, "user_id": "allot_user.other.id"},
		name:  []string{"org_id", "user_id"}, only: args{"org_id": itsOrg, "user_id": "allot_user.it.id", "email": `"lise@example.edu"`},
	},
	"allot_role": {
		it:    args{"org_id": itsOrg, "name": `"auditor"`, "permissions": `["audit.read"]`},
		other: args{"name": `"clerk"`},
		name:  []string{"org_id", "name"}, within: args{"org_id": itsOrg}, only: args{"name": `"auditor"`},
	},
	"allot_project": {
		it:    args{"org_id": itsOrg, "name": `"fission"`, "description": `"A grant"`},
		other: args{"org_id": otherOrg, "name": `"cells"`},
		name:  []string{"org_id", "name"}, only: args{"org_id": itsOrg, "name": `"fission"`},
	},
	"allot_rule": {
		it: args{
			"name": `"never"`, "scope": `"org"`, "scope_id": itsOrg,
			"rego": quote("package allot.rules.never\n\ndeny contains \"No.\" if input.request.node_count > 100\n"),
		},
		other: args{"scope": "null", "scope_id": "null"},
		name:  []string{"name", "scope_id"}, only: args{"scope": `"org"`, "scope_id": itsOrg},
	},
	"allot_meter": {
		it:    args{"code": `"pages"`, "unit": `"pages"`, "price_minor": "150", "per_units": "1000"},
		other: args{"code": `"scans"`},
		name:  []string{"code"}, only: args{"code": `"pages"`},
	},
	"allot_module_override": {
		it:    args{"org_id": itsOrg, "module": `"reports"`},
		other: args{"org_id": otherOrg, "module": `"gpu"`, "enabled": "false"},
		name:  []string{"org_id", "module"}, only: args{"org_id": itsOrg, "module": `"reports"`},
	},
	"allot_feature_flag": {
		it:    args{"org_id": itsOrg, "key": `"beta"`},
		other: args{"org_id": otherOrg, "key": `"alpha"`, "enabled": "false"},
		name:  []string{"org_id", "key"}, only: args{"org_id": itsOrg, "key": `"beta"`},
	},
	"allot_quota_override": {
		it:    args{"org_id": itsOrg, "meter": "allot_meter.it.code", "quota": "{ limit = 5 }"},
		other: args{"org_id": otherOrg, "meter": "allot_meter.other.code", "quota": "{ limit = 6, soft = true }"},
		name:  []string{"org_id", "meter"}, only: args{"org_id": itsOrg, "meter": `"pages"`},
	},
	"allot_webhook": {
		it:    args{"org_id": itsOrg, "name": `"alerts"`, "url": "var.receiver", "event_types": `["org.suspended"]`},
		other: args{"org_id": "null"},
		name:  []string{"org_id", "name"}, only: args{"org_id": itsOrg},
	},
	"allot_ai_model": {
		it:    args{"name": `"meta/llama"`, "api": `"openai"`, "upstream_model": `"llama"`, "base_url": "var.receiver", "cached_price_minor": "5"},
		other: args{"name": `"claude"`, "api": `"anthropic"`, "module": `"premium"`, "fallback": "allot_ai_model.it.name"},
		name:  []string{"name"}, only: args{"name": `"meta/llama"`, "org_id": itsOrg},
	},
	"allot_ai_credential": {
		it:    args{"org_id": itsOrg, "model": "allot_ai_model.it.name", "base_url": "var.receiver", "api_key_wo_version": "1"},
		other: args{"org_id": otherOrg, "model": "allot_ai_model.other.name"},
		name:  []string{"org_id", "model"}, only: args{"org_id": itsOrg, "model": `"meta/llama"`},
	},
	// Its single data source is the value in force, so it has no name here.
	"allot_policy_key": {
		it:    args{"key": `"allocation.max_gpus_per_org"`, "value": `"64"`, "scope": `"org"`, "scope_id": itsOrg},
		other: args{"key": `"allocation.min_runway_hours"`, "value": `"2"`, "scope": `"plan"`, "scope_id": "allot_plan.it.id"},
		only:  args{"key": `"allocation.max_gpus_per_org"`, "scope": `"org"`, "scope_id": itsOrg},
	},
}

// data returns the data source that has an address such as allot_org.it.
func data(address string, a args) string {
	return "data" + strings.TrimPrefix(block(address, a), "resource")
}

// lookups returns each data source that should find the findable.
func (s findable) lookups(typeName string) (config string) {
	config = data(typeName+"s.all", s.within)
	for filter, value := range s.only {
		config += data(typeName+"s.by_"+filter, args{filter: value}.with(s.within))
	}
	if s.name == nil {
		return config
	}
	for _, label := range []string{"it", "other"} {
		name := args{}
		for _, part := range s.name {
			name[part] = typeName + "." + label + "." + part
		}
		config += data(typeName+"."+label, name)
	}
	return config + data(typeName+".by_id", args{"id": typeName + ".it.id"})
}

func TestEveryResourceIsFoundByIDByNameAndInItsList(t *testing.T) {
	w := newWorld(t)
	require.ElementsMatch(t, slices.Collect(maps.Keys(providerSchemas(t).ResourceSchemas)), slices.Collect(maps.Keys(findables)))
	resources, lookups := `variable "receiver" {}`+"\n", ""
	for typeName, s := range findables {
		resources += block(typeName+".it", s.it) + block(typeName+".other", s.it.with(s.other))
		lookups += s.lookups(typeName)
	}
	ws := w.workspace(resources).setenv("TF_VAR_receiver", w.receiver(acceptAll))
	ws.run("apply")
	w.SetKey("api.default_page_size", "1")
	says(t, ws.write(resources, lookups, `
		data "allot_user" "shouted" { email = "LISE@example.edu" }
		data "allot_service_account" "platform" { name = "ci" }
		data "allot_rule" "global" { name = "never" }
		data "allot_orgs" "active" { status = "active" }
		data "allot_orgs" "suspended" { status = "suspended" }
		data "allot_nodes" "online" { status = "online" }
		data "allot_nodes" "held" { status = "held" }
		data "allot_allocations" "active" { states = ["active", "failed"] }
		data "allot_allocations" "released" { states = ["released"] }
	`).run("apply"), "0 added, 0 changed, 0 destroyed")

	listed := func(address string) []any {
		typeName, _, _ := strings.Cut(address, ".")
		return ws.state("data." + address)[strings.TrimPrefix(typeName, "allot_")].([]any)
	}
	for typeName, s := range findables {
		it, other := readable(ws.state(typeName+".it")), readable(ws.state(typeName+".other"))
		assert.Subset(t, withoutAvailability(listed(typeName+"s.all")...), []any{it, other}, typeName)
		for filter := range s.only {
			assert.Equal(t, []any{it}, withoutAvailability(listed(typeName+"s.by_"+filter)...), "%s by %s", typeName, filter)
		}
		if s.name != nil {
			found := withoutAvailability(ws.state("data."+typeName+".by_id"), ws.state("data."+typeName+".it"), ws.state("data."+typeName+".other"))
			assert.Equal(t, []any{it, it, other}, found, typeName)
		}
	}
	for address, count := range map[string]int{
		"allot_orgs.active": 2, "allot_orgs.suspended": 0, "allot_nodes.online": 2, "allot_nodes.held": 0,
		"allot_allocations.active": 2, "allot_allocations.released": 0,
	} {
		assert.Len(t, listed(address), count, address)
	}
	assert.Subset(t, ws.state("data.allot_user.shouted"), map[string]any{"id": ws.id("allot_user.it"), "email": "LISE@example.edu"})
	assert.Equal(t, ws.id("allot_service_account.other"), ws.id("data.allot_service_account.platform"))
	assert.Equal(t, ws.id("allot_rule.other"), ws.id("data.allot_rule.global"))
}

// readable returns a resource's state without what no data source may have.
func readable(state map[string]any) map[string]any {
	for _, name := range []string{"token", "startup_script", "timeouts", "url", "secret", "secret_version", "api_key_wo", "api_key_wo_version"} {
		delete(state, name)
	}
	return state
}

// withoutAvailability drops the one attribute that data sources have and resources lack.
func withoutAvailability(objects ...any) []any {
	for _, object := range objects {
		delete(object.(map[string]any), "availability")
	}
	return objects
}

func TestDataSourcesReadWhatNoResourceHas(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(3)
	w.NewSku("unstocked", 900, 0)
	const gpus = `"allocation.max_gpus_per_org"`
	setting := args{"key": gpus, "value": `"64"`, "scope": `"org"`, "scope_id": quote(org.Id)}
	later := args{"key": gpus, "value": `"8"`, "effective_at": `"2099-01-01T00:00:00Z"`}
	w.steps(resource.TestStep{
		Config: block(train, rent) + block("allot_policy_key.org", setting) + block("allot_policy_key.later", later) +
			data("allot_policy_key.org", args{"key": "allot_policy_key.org.key", "org_id": quote(org.Id)}) +
			data("allot_policy_key.later", args{"key": "allot_policy_key.later.key", "at": `"2099-01-02T00:00:00Z"`}) + `
			data "allot_policy_key" "now" { key = allot_policy_key.later.key }
			data "allot_balance" "it" { org_id = allot_allocation.train.org_id }
			data "allot_sku" "small" { code = allot_allocation.train.sku }
			data "allot_sku" "by_id" { id = data.allot_sku.small.id }
			data "allot_skus" "all" { depends_on = [allot_allocation.train] }
			data "allot_node_key" "it" {}
		`,
		Check: resource.ComposeAggregateTestCheckFunc(
			has("data.allot_policy_key.org", map[string]string{"value": "64", "scope": "org", "scope_id": org.Id}),
			resource.TestCheckResourceAttrPair("data.allot_policy_key.org", "policy_key_id", "allot_policy_key.org", "id"),
			has("data.allot_policy_key.now", map[string]string{"value": "1024", "scope": "default", "policy_key_id": ""}),
			has("data.allot_policy_key.later", map[string]string{"value": "8", "scope": "global"}),
			has("data.allot_balance.it", map[string]string{"amount_minor": "10000", "burn_per_hour_minor": "200", "state": "healthy", "currency": "USD"}),
			resource.TestCheckResourceAttrSet("data.allot_balance.it", "runway_seconds"),
			resource.TestCheckResourceAttrSet("data.allot_balance.it", "cutoff_at"),
			resource.TestCheckNoResourceAttr("data.allot_balance.it", "next_allowance_at"),
			has("data.allot_sku.small", map[string]string{"availability.0.free_nodes": "2"}),
			has("data.allot_sku.by_id", map[string]string{"availability.0.free_nodes": "2"}),
			has("data.allot_skus.all", map[string]string{
				"skus.#": "2", "skus.0.code": "small", "skus.0.price_per_hour_minor": "200", "skus.1.availability.#": "0",
				"skus.0.availability.0.region": "local", "skus.0.availability.0.free_nodes": "2", "skus.0.availability.0.demo": "true",
			}),
			has("data.allot_node_key.it", map[string]string{"public_key": w.NodeKey()}),
		),
	})
}

func TestDataSourceSaysWhyItFindsNone(t *testing.T) {
	w := newWorld(t)
	org, _ := w.renting(0)
	ws := w.workspace(
		data("allot_user.neither", nil),
		data("allot_org.both", args{"id": `"org_1"`, "slug": `"physics"`}),
		data("allot_project.half", args{"name": `"fission"`}),
		data("allot_plan.name_as_id", args{"id": `"gold"`}),
		data("allot_allocations.typo", args{"states": `["running"]`}),
		data("allot_policy_key.both", args{"key": `"auth.signup"`, "org_id": `"org_1"`, "plan_id": `"plan_1"`}))
	says(t, ws.fail("validate"), "Nothing says which one to read. Give either id or email.", "Both id and slug are set",
		"name is set without org_id. Give either id or org_id with name.", "must be an ID that starts with plan_",
		"states must be one of", "plan_id has no meaning beside org_id")

	twin := args{"service_account_id": itsAccount, "name": `"twin"`}
	ws.write(
		block("allot_service_account.it", args{"org_id": quote(org.Id), "name": `"ci"`, "role": `"member"`}),
		block("allot_api_key.twins", twin.with(args{"count": "2"})),
		data("allot_api_key.twin", twin.with(args{"depends_on": "[allot_api_key.twins]"})),
		data("allot_user.typo", args{"email": `"lisa@example.edu"`, "depends_on": "[allot_api_key.twins]"}),
		data("allot_org.own", args{"depends_on": "[allot_api_key.twins]"}))
	says(t, ws.fail("apply"), "belongs to no one org", "has that email. The data source allot_users lists them.",
		"Several have that service_account_id and name. Give the id of one: key_")
}

func TestQuoteGuardsAnAllocationAndStaysAllowedOnceItRuns(t *testing.T) {
	w := newWorld(t)
	org, _ := w.renting(2)
	w.SetKey("allocation.max_concurrent_per_org", "1")
	ws := w.workspace(readFile(t, "examples/guides/tenant/main.tf"),
		data("allot_quote.nameless", args{"org_id": quote(org.Id), "sku": `"small"`}))
	ws.setenv("ALLOT_TOKEN", w.NewToken(org.Id, "developer"))
	ws.setenv("TF_VAR_ssh_public_key", publicKey()).setenv("TF_VAR_sku", "small").setenv("TF_VAR_node_count", "2")
	grounds := func(address, kind string) (reasons []any) {
		for _, ground := range ws.state(address)[kind].([]any) {
			reasons = append(reasons, ground.(map[string]any)["reason"])
		}
		return reasons
	}
	const named, nameless = "data.allot_quote.train", "data.allot_quote.nameless"

	ws.run("apply")
	assert.Subset(t, ws.state(named), map[string]any{
		"allowed": true, "running": false, "denials": []any{}, "replaces_id": "", "region": "local", "demo": true, "currency": "USD",
		"price_per_hour_minor": 200.0, "total_price_per_hour_minor": 400.0, "total_price_per_month_minor": 292_000.0,
		"available_minor": 10_000.0, "burn_per_hour_minor": 400.0, "runway_seconds": 25 * 3600.0,
	})

	// It has the last nodes, the last of the quota and the name, and the funds would admit no other.
	w.Adjust(org, -9000)
	says(t, ws.run("apply"), "0 added, 0 changed, 0 destroyed")
	assert.Subset(t, ws.state(named), map[string]any{"allowed": true, "running": true, "denials": []any{}, "replaces_id": ws.id(train)})
	assert.Equal(t, []any{"INSUFFICIENT_FUNDS"}, grounds(named, "warnings"))
	assert.Equal(t, false, ws.state(nameless)["allowed"])
	assert.ElementsMatch(t, []any{"INSUFFICIENT_FUNDS", "NO_CAPACITY", "QUOTA_EXCEEDED"}, grounds(nameless, "denials"))

	// A replacement needs admission, so the precondition saves the allocation that runs.
	says(t, ws.setenv("TF_VAR_node_count", "1").fail("apply"), "precondition failed", "Org physics has")
	assert.Equal(t, active, w.Allocation(ws.id(train)).State)
}
