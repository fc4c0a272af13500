package provider_test

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/sshhost"
	"github.com/allot-cloud/allot/internal/suite"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A subject is what the tests of every resource need to know of one type. All
// subjects share a world, so each gives what it makes there a name of its own.
type subject struct {
	// least has the required arguments, and those that can't change in place.
	least args
	// full adds every other argument, and respelled writes some of those otherwise.
	full, respelled args
	// empty gives optional arguments that mean the same as leaving them out.
	empty args
	// state is part of the state that full gives.
	state map[string]string
	// name is the natural name under full.
	name string
	// twins says that two can have the same name.
	twins bool
	// edit changes one argument of full.
	edit args
	// binary says that this argument has no third value, so tamper gives it that of the edit.
	binary bool
	// tamper gives that argument a third value outside Terraform, and remove deletes the object.
	tamper, remove func(ctx context.Context, id string) error
}

// subjects has a line for each resource, which puts it through every test that uses a [platform].
var subjects = map[string]func(*world) subject{
	"allot_plan":            planSubject,
	"allot_org":             orgSubject,
	"allot_sku":             skuSubject,
	"allot_node":            nodeSubject,
	"allot_policy_key":      policyKeySubject,
	"allot_allocation":      allocationSubject,
	"allot_service_account": serviceAccountSubject,
	"allot_api_key":         apiKeySubject,
	"allot_user":            userSubject,
	"allot_membership":      membershipSubject,
	"allot_role":            roleSubject,
	"allot_project":         projectSubject,
	"allot_oidc_trust":      oidcTrustSubject,
	"allot_rule":            ruleSubject,
	"allot_meter":           meterSubject,
	"allot_module_override": moduleOverrideSubject,
	"allot_feature_flag":    featureFlagSubject,
	"allot_quota_override":  quotaOverrideSubject,
	"allot_webhook":         webhookSubject,
	"allot_ai_model":        aiModelSubject,
	"allot_ai_credential":   aiCredentialSubject,
}

func errOf[T any](_ T, err error) error { return err }

func planSubject(w *world) subject {
	return subject{
		least: args{"code": `"basic"`},
		full: args{
			"code": `"research"`, "display_name": `"Research"`, "max_users": "0", "max_projects": "3", "modules": `["storage", "gpu"]`,
			"api_access": "false", "retention_days": "30", "price_minor": "4900", "stripe_price_id": `"price_1"`,
			"quotas": `{ events = { limit = 10 }, ai_tokens = { limit = 20, soft = true }, jobs = { limit = 0, hard_percent = 100 } }`,
		},
		respelled: args{
			"modules": `["gpu", "storage", "gpu"]`,
			"quotas":  `{ jobs = { limit = 0, hard_percent = 100 }, ai_tokens = { limit = 20, soft = true }, events = { limit = 10, hard_percent = 120, soft = false } }`,
		},
		empty: args{"display_name": `""`, "modules": "[]", "quotas": "{}", "stripe_price_id": `""`, "api_access": "true", "max_users": "null"},
		state: map[string]string{"max_users": "0", "modules.#": "2", "quotas.events.hard_percent": "120", "quotas.ai_tokens.soft": "true"},
		name:  "research",
		edit:  args{"quotas": "{ events = { limit = 11 } }"},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Plans.UpdatePlan(ctx, &allotv1.UpdatePlanRequest{Id: id, Clear: []string{"quotas"}}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Plans.DeletePlan(ctx, &allotv1.DeletePlanRequest{Id: id}))
		},
	}
}

func orgSubject(w *world) subject {
	for _, code := range []string{"starter", "campus"} {
		require.NoError(w.t, errOf(w.Operator.Plans.CreatePlan(w.t.Context(), &allotv1.CreatePlanRequest{Code: code})))
	}
	return subject{
		least: args{"slug": `"lab"`, "plan": `"starter"`},
		full: args{
			// The slug looks like an ID, which an import must see through.
			"slug": `"org_physics"`, "plan": `"campus"`, "display_name": `"Physics"`, "contact_name": `"Lise Meitner"`,
			"contact_email": `"Lise@Example.edu"`, "suspended": "false", "allowance": "{ monthly_minor = 5000, max_balance_minor = 9000 }",
			"metadata": `{ database = "pg3/physics", shard = "7", note = "" }`,
		},
		respelled: args{"allowance": `{ max_balance_minor = 9e3, monthly_minor = "5000" }`, "metadata": `{ note = "", shard = 7, database = "pg3/physics" }`},
		empty:     args{"display_name": `""`, "contact_name": `""`, "contact_email": `""`, "allowance": "null", "suspended": "false", "metadata": "{}"},
		state:     map[string]string{"status": "active", "effective_plan": "campus", "currency": "USD", "metadata.shard": "7"},
		name:      "org_physics",
		edit:      args{"allowance": "null"},
		tamper: func(ctx context.Context, id string) error {
			return errors.Join(
				errOf(w.Operator.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: id, Allowance: &allotv1.Allowance{MonthlyMinor: 1}})),
				errOf(w.Operator.Orgs.SuspendOrg(ctx, &allotv1.SuspendOrgRequest{Id: id, Reason: "by hand"})))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Orgs.DeleteOrg(ctx, &allotv1.DeleteOrgRequest{Id: id}))
		},
	}
}

func skuSubject(w *world) subject {
	return subject{
		least:     args{"code": `"cpu"`, "price_per_hour_minor": "0"},
		full:      args{"code": `"h100-8x"`, "gpu_model": `"H100"`, "gpu_count": "8", "price_per_hour_minor": "2392"},
		respelled: args{"gpu_count": `"8.0"`},
		empty:     args{"gpu_model": `""`, "gpu_count": "0"},
		state:     map[string]string{"currency": "USD"},
		name:      "h100-8x",
		edit:      args{"price_per_hour_minor": "2500"},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Skus.UpdateSku(ctx, &allotv1.UpdateSkuRequest{Id: id, PricePerHourMinor: new(int64(1))}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Skus.DeleteSku(ctx, &allotv1.DeleteSkuRequest{Id: id}))
		},
	}
}

func nodeSubject(w *world) subject {
	host, err := sshhost.Launch(context.WithoutCancel(w.t.Context()), w.NodeKey())
	if errors.Is(err, sshhost.ErrUnavailable) {
		// The other resources are tested without it.
		w.t.Run("allot_node", func(t *testing.T) { suite.Unavailable(t, err.Error()) })
		return subject{}
	}
	require.NoError(w.t, err)
	w.t.Cleanup(func() { assert.NoError(w.t, host.Close()) })
	w.NewSku("a10", 200, 0)
	w.NewSku("a100", 900, 0)
	return subject{
		least: args{"name": `"spare"`, "sku": `"a10"`, "region": `"lab"`, "host": quote(host.Host), "port": strconv.Itoa(host.Port)},
		full: args{
			"name": `"gpu01"`, "sku": `"a100"`, "region": `"campus"`, "backend": `"ssh"`, "ssh_user": quote(sshhost.SudoUser),
			"host_key": quote(host.HostKey + " root@gpu01\n"), "public_host": `"Gpu01.example.edu"`, "public_port": "2201", "cordoned": "true",
		},
		respelled: args{"host_key": quote("gpu01 " + host.HostKey + "\r\n"), "public_host": `"GPU01.example.edu"`},
		empty:     args{"backend": `"ssh"`, "ssh_user": `""`, "host_key": `""`, "public_host": `""`, "cordoned": "false"},
		state:     map[string]string{"status": "online"},
		name:      "gpu01",
		edit:      args{"public_host": `"gate.example.edu"`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Nodes.UpdateNode(ctx, &allotv1.UpdateNodeRequest{Id: id, PublicHost: new("moved.example.edu")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Nodes.DeleteNode(ctx, &allotv1.DeleteNodeRequest{Id: id}))
		},
	}
}

func policyKeySubject(w *world) subject {
	org := w.NewOrg("geology", 0)
	return subject{
		least:     args{"key": `"allocation.max_gpus_per_org"`, "value": "8", "scope": `"org"`, "scope_id": quote(org.Id)},
		full:      args{"value": `"1,000"`, "effective_at": `"2099-01-01T02:00:00.0000005+02:00"`, "reason": `"A grant"`},
		respelled: args{"value": `" 1e3"`, "effective_at": `"2098-12-31T19:00:00-05:00"`},
		empty:     args{"effective_at": `""`, "reason": `""`},
		state:     map[string]string{"value": "1,000"},
		name:      "allocation.max_gpus_per_org/" + org.Id,
		edit:      args{"value": `"2,000"`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Policy.UpdatePolicyKey(ctx, &allotv1.UpdatePolicyKeyRequest{Id: id, Value: new("999"), Reason: "A grant"}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Policy.DeletePolicyKey(ctx, &allotv1.DeletePolicyKeyRequest{Id: id}))
		},
	}
}

func allocationSubject(w *world) subject {
	org, least := w.renting(4)
	project, err := w.Operator.Projects.CreateProject(w.t.Context(), &allotv1.CreateProjectRequest{OrgId: org.Id, Name: "fission"})
	require.NoError(w.t, err)
	ada, bob := publicKey(), publicKey()
	return subject{
		// A script is no plain string here, as a private key is a valid one.
		least: least.with(args{"node_count": "2", "startup_script": `format("echo ready")`}),
		full: args{
			"name": `"run 1/b"`, "region": `"local"`, "ssh_public_keys": list(ada+" ada@lab\n", bob), "access": `"org"`,
			"project_id": quote(project.Project.Id), "max_price_per_hour_minor": "250", "timeouts": `{ create = "5m", update = "5m", delete = "5m" }`,
			"ttl": `"480m"`, "wait_for_capacity": "true",
		},
		respelled: args{"ttl": `"7h60m"`, "ssh_public_keys": list("  "+bob+" bob@home\r\n", ada, bob)},
		empty:     args{"project_id": `""`, "region": `""`, "ssh_public_keys": "[]", "access": `"private"`, "ttl": `""`},
		state:     map[string]string{"state": "active", "price_per_hour_minor": "200", "currency": "USD", "nodes.#": "2"},
		name:      "physics/run 1/b",
		edit:      args{"ssh_public_keys": list(bob)},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Allocations.UpdateAllocation(ctx, &allotv1.UpdateAllocationRequest{Id: id, SshPublicKeys: []string{ada}}))
		},
		remove: func(_ context.Context, id string) error {
			w.forceRelease(id, "by hand")
			w.Await(id, released)
			return nil
		},
	}
}

func serviceAccountSubject(w *world) subject {
	org := w.NewOrg("botany", 0)
	return subject{
		least: args{"org_id": quote(org.Id), "name": `"bot"`, "role": `"member"`},
		full:  args{"name": `"ci"`, "role": quote(w.role(org.Id, "deployer"))},
		state: map[string]string{"org_id": org.Id},
		name:  org.Id + "/ci",
		edit:  args{"role": `"developer"`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Identity.UpdateServiceAccount(ctx, &allotv1.UpdateServiceAccountRequest{Id: id, Role: new("owner")}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Identity.DeleteServiceAccount(ctx, &allotv1.DeleteServiceAccountRequest{Id: id}))
		},
	}
}

func apiKeySubject(w *world) subject {
	resp, err := w.Operator.Identity.CreateServiceAccount(w.t.Context(), &allotv1.CreateServiceAccountRequest{Name: "keyed", Role: "viewer"})
	require.NoError(w.t, err)
	account := resp.ServiceAccount.Id
	return subject{
		least:     args{"service_account_id": quote(account), "name": `"old"`},
		full:      args{"name": `"pipeline"`, "expires_at": `"2099-01-01T09:00:00+09:00"`},
		respelled: args{"expires_at": `"2099-01-01t01:00:00.000+01:00"`},
		empty:     args{"expires_at": `""`},
		state:     map[string]string{"expires_at": "2099-01-01T09:00:00+09:00"},
		name:      account + "/pipeline",
		twins:     true,
		edit:      args{"expires_at": `"2098-01-01T00:00:00Z"`},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Identity.UpdateApiKey(ctx, &allotv1.UpdateApiKeyRequest{Id: id, Clear: []string{"expires_at"}}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Identity.RevokeApiKey(ctx, &allotv1.RevokeApiKeyRequest{Id: id}))
		},
	}
}

func ruleSubject(w *world) subject {
	org := w.NewOrg("music", 0)
	return subject{
		least:     args{"name": `"draft"`, "rego": quote(nodeLimit(8)), "scope": `"org"`, "scope_id": quote(org.Id)},
		full:      args{"name": `"small-clusters"`, "rego": quote(strings.ReplaceAll(nodeLimit(4), "\n", "\r\n")), "mode": `"warn"`},
		respelled: args{"rego": quote("\ufeff" + nodeLimit(4))},
		empty:     args{"mode": `"enforce"`},
		state:     map[string]string{"version": "1", "mode": "warn"},
		name:      org.Id + "/small-clusters",
		edit:      args{"rego": quote(nodeLimit(2))},
		tamper: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Rules.UpdateRule(ctx, &allotv1.UpdateRuleRequest{Id: id, Rego: new(nodeLimit(16))}))
		},
		remove: func(ctx context.Context, id string) error {
			return errOf(w.Operator.Rules.DeleteRule(ctx, &allotv1.DeleteRuleRequest{Id: id}))
		},
	}
}
