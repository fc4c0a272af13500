package tfplan

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const endpoint = "https://allot.example.com"

func read(t *testing.T, text string) *Plan {
	t.Helper()
	plan, err := Read("-", strings.NewReader(text), endpoint)
	require.NoError(t, err)
	return plan
}

// planOf wraps changes and a configuration, each the inside of its JSON, as a plan.
func planOf(configuration string, changes ...string) string {
	return fmt.Sprintf(`{"format_version":"1.2","planned_values":{},"resource_changes":[%s],"configuration":{%s}}`,
		strings.Join(changes, ","), configuration)
}

func changeOf(address, actions, more string) string {
	kind, _, _ := strings.Cut(address, ".")
	return fmt.Sprintf(`{"address":%q,"mode":"managed","type":%q,"provider_name":"registry.terraform.io/allot-cloud/allot",`+
		`"change":{"actions":[%s]%s}}`, address, kind, actions, more)
}

func rootOf(resources ...string) string {
	return `"root_module":{"resources":[` + strings.Join(resources, ",") + "]}"
}

// leads words how each change's unknown arguments are sent.
func leads(plan *Plan) map[string]string {
	all := map[string]string{}
	for _, c := range plan.Request.GetChanges() {
		for _, name := range c.GetUnknown() {
			all[c.GetAddress()+" "+name] = "unknown"
		}
		for name, address := range c.GetReferences() {
			all[c.GetAddress()+" "+name] = address
		}
	}
	return all
}

func TestReferencesAreFollowedInThePlansOfEachCLI(t *testing.T) {
	const a, b = `allot_org.keyed["a"]`, `allot_org.keyed["b.\"]"]`
	want := map[string]string{
		"allot_api_key.ci service_account_id":                              "allot_service_account.ci",
		"allot_service_account.ci org_id":                                  "allot_org.one",
		"allot_project.direct org_id":                                      "allot_org.one",
		"allot_project.indexed org_id":                                     "allot_org.counted[1]",
		"allot_project.quoted org_id":                                      b,
		"allot_project.by_index[0] org_id":                                 "allot_org.counted[0]",
		"allot_project.by_index[1] org_id":                                 "allot_org.counted[1]",
		`allot_project.by_key["a"] org_id`:                                 a,
		`allot_project.by_value["a"] org_id`:                               a,
		`allot_project.by_value["b.\"]"] org_id`:                           b,
		"allot_project.through_parent org_id":                              "allot_org.one",
		"allot_project.from_output org_id":                                 "module.lab.allot_org.own",
		"allot_project.from_keyed_output org_id":                           `module.labs["a"].allot_org.own`,
		`allot_project.from_paired_output["a"] org_id`:                     `module.labs["a"].allot_org.own`,
		"module.lab.allot_project.from_object org_id":                      "allot_org.counted[0]",
		"module.lab.module.job[0].allot_allocation.train org_id":           "allot_org.one",
		`module.labs["a"].allot_project.from_object org_id`:                a,
		`module.labs["a"].module.job[0].allot_allocation.train org_id`:     a,
		`module.labs["b.\"]"].allot_project.from_object org_id`:            b,
		`module.labs["b.\"]"].module.job[0].allot_allocation.train org_id`: b,
		"allot_project.named_after_id org_id":                              "allot_org.one",

		"allot_project.named_after_id name":         "unknown",
		`allot_project.by_mapped_value["a"] org_id`: "unknown",
		"allot_project.by_variable org_id":          "unknown",
		"allot_project.halved[0] org_id":            "unknown",
		"allot_project.halved[1] org_id":            "unknown",
		"allot_project.halved[2] org_id":            "unknown",
		"allot_project.local org_id":                "unknown",
		"allot_project.either org_id":               "unknown",
		"allot_project.foreign org_id":              "unknown",
		"allot_project.from_data org_id":            "unknown",
		"allot_org.partly allowance":                "unknown",
	}
	for _, cli := range []string{"terraform-1.5", "terraform-1.11", "tofu-1.12"} {
		plan, err := Read("testdata/"+cli+".json", nil, endpoint)
		require.NoError(t, err)
		assert.Equal(t, want, leads(plan), cli)
		assert.Empty(t, plan.withheld, cli)
		assert.Empty(t, plan.Notes, cli)
		for _, c := range plan.Request.GetChanges() {
			for _, name := range c.GetUnknown() {
				assert.NotContains(t, c.GetAfter().GetFields(), name, "no part of an unknown argument is sent")
			}
		}
	}
}

func TestOnlyWhatReachesTheServerIsSent(t *testing.T) {
	plan := read(t, planOf(rootOf(`{"address":"allot_sku.it"}`),
		changeOf("allot_sku.it[0]", `"create"`, ""),
		changeOf("allot_sku.it[1]", `"update"`, `,"importing":{"id":"sku_1"}`),
		changeOf("allot_sku.it[2]", `"delete","create"`, ""),
		changeOf("allot_sku.it[3]", `"create","delete"`, ""),
		strings.Replace(changeOf("allot_sku.it[3]", `"delete"`, ""), "{", `{"deposed":"00ab",`, 1),
		changeOf("allot_sku.it[4]", `"forget","create"`, ""),
		changeOf("allot_sku.gone", `"delete"`, ""),
		changeOf("allot_sku.it[5]", `"no-op"`, `,"importing":{"id":"sku_2"}`),
		changeOf("allot_sku.dropped", `"forget"`, ""),
		changeOf("aws_instance.it", `"create"`, ""),
		strings.Replace(changeOf("allot_org.read", `"read"`, ""), "managed", "data", 1),
	))
	var sent []string
	for _, c := range plan.Request.GetChanges() {
		sent = append(sent, c.GetAddress()+" "+strings.TrimPrefix(c.GetAction().String(), "PLANNED_ACTION_"))
	}
	assert.Equal(t, []string{
		"allot_sku.it[0] CREATE", "allot_sku.it[1] UPDATE", "allot_sku.it[2] REPLACE", "allot_sku.it[3] REPLACE_CREATING_FIRST",
		"allot_sku.it[3] (deposed 00ab) DESTROY", "allot_sku.it[4] CREATE", "allot_sku.gone DESTROY",
	}, sent)
	assert.Empty(t, plan.withheld)
}

func TestLargeNumbersStayExact(t *testing.T) {
	plan := read(t, planOf(rootOf(`{"address":"allot_org.it"}`),
		changeOf("allot_org.it", `"create"`, `,"after":{"allowance":{"monthly_minor":9007199254740992,"max_balance_minor":9007199254740993}}`)))
	assert.Equal(t, map[string]any{"allowance": map[string]any{"monthly_minor": float64(1 << 53), "max_balance_minor": "9007199254740993"}},
		plan.Request.GetChanges()[0].GetAfter().AsMap())
}

func TestSecretsAreNeitherSentNorShown(t *testing.T) {
	plan := read(t, planOf(rootOf(`{"address":"allot_api_key.it","expressions":{"name":{"references":["var.name"]},"key_wo":{}}}`),
		changeOf("allot_api_key.it", `"update"`, `,"before":{"id":"key_1","token":"SECRET","seed":"SECRET"},"before_sensitive":{"seed":true},`+
			`"after":{"name":"codename","key_wo":"SECRET"},"after_sensitive":{"name":true}`)))
	assert.NotContains(t, plan.Request.String(), "SECRET")
	assert.Contains(t, plan.Request.String(), "codename")

	resp := &allotv1.CheckPlanResponse{Changes: []*allotv1.CheckedChange{{
		Denials: []*allotv1.Denial{{Message: "codename is taken", Metadata: map[string]string{"name": "codename"}}},
	}}}
	plan.Complete(resp)
	assert.NotContains(t, resp.String(), "codename")
	assert.Equal(t, "(sensitive) is taken", resp.GetChanges()[0].GetDenials()[0].GetMessage())
}

func TestWhatCannotBeSentIsNotCheckedAndNeverPassed(t *testing.T) {
	text := planOf(`"provider_config":{
		"allot":{"full_name":"x/allot"},
		"allot.same":{"full_name":"x/allot","expressions":{"endpoint":{"constant_value":"https://allot.example.com/"}}},
		"allot.far":{"full_name":"x/allot","expressions":{"endpoint":{"references":["local.far"]}}}},`+rootOf(
		`{"address":"allot_org.here","provider_config_key":"allot"}`,
		`{"address":"allot_org.far","provider_config_key":"allot.far"}`,
		`{"address":"allot_project.it","provider_config_key":"allot.same","expressions":{"org_id":{"references":["allot_org.far.id"]}}}`),
		changeOf("allot_org.here", `"create"`, ""),
		changeOf("allot_org.far", `"create"`, `,"after_unknown":{"id":true}`),
		changeOf("allot_project.it", `"create"`, `,"after_unknown":{"org_id":true}`),
		changeOf("allot_org.gone", `"delete"`, ""),
		changeOf("allot_org.unconfigured", `"create"`, ""),
		changeOf("allot_org.here[1]", `"teleport"`, ""))
	deferred := `{"complete":false,"deferred_changes":[{"resource_change":` + changeOf("allot_org.later", `"create"`, "") + "}],"
	plan := read(t, deferred+text[1:])
	assert.Len(t, plan.Request.GetChanges(), 2)
	assert.Equal(t, map[string]string{"allot_project.it org_id": "unknown"}, leads(plan))
	assert.Contains(t, plan.Notes[0], "partial")

	resp := &allotv1.CheckPlanResponse{Verdict: allotv1.Verdict_VERDICT_ALLOWED}
	plan.Complete(resp)
	assert.Equal(t, allotv1.Verdict_VERDICT_NOT_CHECKED, resp.GetVerdict())
	require.Len(t, resp.GetChanges(), 5)
	for i, want := range []string{"different endpoints", "different endpoints", "lacks its configuration", "newer allot", "defers"} {
		assert.Contains(t, resp.GetChanges()[i].GetNote(), want)
	}
}

func TestAProviderWithAnotherEndpointIsNoted(t *testing.T) {
	plan := read(t, planOf(`"provider_config":{"allot":{"full_name":"x/allot","expressions":{"endpoint":{"constant_value":"https://b.example.com"}}}},`+
		rootOf(`{"address":"allot_org.it","provider_config_key":"allot"}`), changeOf("allot_org.it", `"create"`, "")))
	assert.Len(t, plan.Request.GetChanges(), 1)
	assert.Contains(t, plan.Notes[0], "another endpoint")
}

func TestACycleOfReferencesEnds(t *testing.T) {
	plan := read(t, planOf(rootOf(`{"address":"allot_project.it","expressions":{"org_id":{"references":["allot_project.it.org_id"]}}}`),
		changeOf("allot_project.it", `"create"`, `,"after_unknown":{"org_id":true}`)))
	assert.Equal(t, map[string]string{"allot_project.it org_id": "unknown"}, leads(plan))
}
