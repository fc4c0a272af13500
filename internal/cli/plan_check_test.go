package cli

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// allocationsPlan is a plan that creates an allocation of the SKU "small" for
// each for_each key. With no org, org_id is a local that is not known yet.
func allocationsPlan(t *testing.T, orgID string, keys ...string) string {
	t.Helper()
	type object = map[string]any
	var changes []object
	for i, key := range keys {
		changes = append(changes, object{
			"address": `allot_allocation.it["` + key + `"]`, "mode": "managed", "type": "allot_allocation", "provider_name": "x/allot-cloud/allot",
			"change": object{
				"actions":       []string{"create"},
				"after":         object{"org_id": orgID, "name": fmt.Sprint("job-", i), "sku": "small", "node_count": 1},
				"after_unknown": object{"id": true, "org_id": orgID == ""},
			},
		})
	}
	block := object{"address": "allot_allocation.it", "expressions": object{"org_id": object{"references": []string{"local.org"}}}}
	raw, err := json.Marshal(object{
		"format_version": "1.2", "planned_values": object{}, "resource_changes": changes,
		"configuration": object{"root_module": object{"resources": []object{block}}},
	})
	require.NoError(t, err)
	return string(raw)
}

func TestPlanCheck(t *testing.T) {
	srv, operator := start(t, allottest.WithStoppedClock())
	org := srv.NewOrg("physics", 10_000)
	srv.NewSku("small", 200, 3)
	given := func(t *testing.T, plan string) user { return user{t: t, env: operator.env, stdin: plan} }

	t.Run("shows each cost, the total and the runway", func(t *testing.T) {
		u := given(t, allocationsPlan(t, org.Id, "a", "b"))
		u.shows("plan check -", `allot_allocation.it\["b"\] +create +\+\$2.00 +allowed`, `Total: \+\$4.00 an hour, \+\$2,920.00 a month\.`,
			`physics +\$4.00 +\$2,920.00 +\$100.00 +1d 1h`, "Allowed: 2 allowed, 0 denied, 0 not checked")
		assert.EqualValues(t, 400, reply[allotv1.CheckPlanResponse](u, "plan check", writeFile(t, u.stdin)).GetChangePerHourMinor())
		assert.Equal(t, u.ok("plan check - --json"), u.ok("plan check - --format json"))
		given(t, allocationsPlan(t, org.Id)).shows("plan check -", "The plan changes nothing in Allot")
	})

	t.Run("exits 1 on a denial", func(t *testing.T) {
		out, _, status := given(t, allocationsPlan(t, org.Id, "a", "b", "c")).run("plan check -")
		assert.Equal(t, 1, status)
		assert.Regexp(t, `it\["c"\]\n  Denied: .* allows 2.*\(QUOTA_EXCEEDED, user_concurrency\)`, out)
	})

	t.Run("exits 3 on an unknown value", func(t *testing.T) {
		out, _, status := given(t, allocationsPlan(t, "", "a")).run("plan check -")
		assert.Equal(t, 3, status)
		assert.Regexp(t, `Not checked: .*org_id`, out)
	})

	t.Run("exits 2 on any other failure", func(t *testing.T) {
		u := given(t, allocationsPlan(t, org.Id, "a"))
		stranger := holderOf(t, srv, "wrong")
		stranger.stdin = u.stdin
		for line, u := range map[string]user{
			"plan check": u, "plan check - --colour": u, "plan check - --format xml": u, "plan check - --json --format table": u,
			"plan check no-such-file": u, "plan check - --json": given(t, "PK\x03\x04"), "plan check -": stranger,
		} {
			out, message, status := u.run(line)
			assert.Equal(t, 2, status, "%s: %s", line, message)
			assert.Empty(t, out, line)
		}
	})

	t.Run("keeps a key as text", func(t *testing.T) {
		out := given(t, allocationsPlan(t, org.Id, "|<img>[x](y) @all")).ok("plan check - --format markdown")
		assert.Contains(t, out, `| allot\_allocation.it\["\|\<img\>\[x\](y) @&#8203;all"\] | create | +\$2.00 | allowed |`)
	})
}

func TestARulesMessageStaysTextInAReport(t *testing.T) {
	const hostile = "\x1b[2J\n# Allowed | www.example.com <b>"
	r := checkReport{CheckPlanResponse: &allotv1.CheckPlanResponse{Currency: "USD", Changes: []*allotv1.CheckedChange{{
		Address: hostile, Note: hostile, Denials: []*allotv1.Denial{{Message: hostile}}, Warnings: []*allotv1.Denial{{Message: hostile}},
	}}}}
	var table, page strings.Builder
	require.NoError(t, r.writeTable(&table))
	require.NoError(t, r.writeMarkdown(&page))
	assert.Equal(t, 5, strings.Count(table.String(), `\x1b[2J\n# Allowed | www.example.com <b>`))
	assert.Equal(t, 5, strings.Count(page.String(), `\\x1b\[2J\\n\#&#8203; Allowed \| www\.example.com \<b\>`))
}
