package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// nextStep returns the arguments of the command that a refusal ends with.
func nextStep(t *testing.T, refusal string) string {
	t.Helper()
	found := regexp.MustCompile(`: allot (policy explain req_\w+)\n$`).FindStringSubmatch(refusal)
	require.NotNil(t, found, refusal)
	return found[1]
}

func TestExplainNamesTheRoleTheRuleAndEachKey(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	org := srv.NewOrg("physics", 100_000)
	srv.NewSku("small", 100, 2)
	developer := holderOf(t, srv, srv.NewToken(org.GetId(), "developer"))
	assert.Contains(t, developer.fails("policy explain"), "no denial of yours is logged. Refused reads and previews are not logged")

	operator.ok("rule create size --plan default", fileOf(t, "size.rego", sizeRule))
	operator.ok("policy set allocation.max_concurrent_per_org 0 --org physics")
	step := nextStep(t, developer.fails("allocation create big --sku small --node-count 2"))
	developer.shows(step,
		`Role: +developer in the org\n`, `Permission: +allocation\.\w+\n`,
		`size \(version 1, plan scope, rule_\w+\)\n +.*Ask for one node, Zoë.* \(POLICY_DENIED\)\n`,
		`org_concurrency \(built in\)\n +.* \(QUOTA_EXCEEDED\)\n`,
		`allocation.max_concurrent_per_org +0 +org \(`+org.GetId(), `allocation.min_runway_hours +8 +default\n`)

	brief := developer.ok(step)
	assert.Equal(t, brief, developer.ok("policy explain"))
	assert.NotContains(t, brief, "billing.window_seconds")
	assert.NotContains(t, brief, `"node_count"`)
	developer.shows(step+" --all-keys --input", `billing.window_seconds +60 +default\n`, `"node_count": 2`)
}

func TestOnlyOwnersAndOperatorsExplainOthersRequests(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	physics, biology := srv.NewOrg("physics", 0).GetId(), srv.NewOrg("biology", 0).GetId()
	srv.NewSku("small", 100, 1)
	as := func(org, role string) user { return holderOf(t, srv, srv.NewToken(org, role)) }
	developer, owner := as(physics, "developer"), as(physics, "owner")
	step := nextStep(t, developer.fails("allocation create a --sku small"))
	id := reply[allotv1.GetDecisionResponse](developer, step).GetDecision().GetId()

	for _, reader := range []user{owner, operator} {
		reader.shows(step, id, `INSUFFICIENT_FUNDS`)
		reader.shows("policy explain "+id, `INSUFFICIENT_FUNDS`)
		reader.shows("policy decisions --allowed=false", id+` +`+physics+` +allocation.create +denied \(runway\)\n$`)
	}
	for _, outsider := range []user{as(physics, "developer"), as(biology, "owner")} {
		assert.Contains(t, outsider.fails(step), "is logged where you may read it")
		assert.NotContains(t, outsider.fails("policy explain", id), "INSUFFICIENT_FUNDS")
	}
	assert.Contains(t, owner.fails("policy explain physics"), `"physics" is not the ID of a request`)
}

func TestExplainCoversARolesRefusalButNoPreview(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	srv.NewSku("small", 100, 1)
	developer := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 0).GetId(), "developer"))

	assert.NotContains(t, developer.fails("allocation preview --sku small"), "policy explain")
	assert.Contains(t, developer.fails("policy explain"), "previews are not logged")

	developer.fails("plan create gold")
	stdout, stderr, status := developer.run("policy explain --input")
	require.Zero(t, status, stderr)
	assert.Regexp(t, `Permission: +plan\.\w+\n`, stdout)
	assert.Contains(t, stdout, "PERMISSION_DENIED")
	assert.True(t, strings.HasPrefix(stderr, "This decision has no input"), stderr)
}
