package controlplane_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (l lab) decisions(filter *allotv1.ListDecisionsRequest) []*allotv1.Decision {
	l.t.Helper()
	filter.PageSize = 1000
	return served(l.t, l.Operator.Decisions.ListDecisions, filter).Decisions
}

func (l lab) explain(id string) *allotv1.Decision {
	l.t.Helper()
	return served(l.t, l.Operator.Decisions.GetDecision, &allotv1.GetDecisionRequest{Id: id}).Decision
}

func (l lab) setKeyIn(scope, id, key, value string) string {
	l.t.Helper()
	return served(l.t, l.Operator.Policy.CreatePolicyKey, &allotv1.CreatePolicyKeyRequest{Key: key, Value: value, Scope: scope, ScopeId: id}).PolicyKey.Id
}

func TestADecisionIsLoggedAndExplainedAsThingsStoodThen(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.NewSku("gpu", 100, 2)
	p, colleague := l.hire("lise", "developer"), l.As(l.org, "member")
	l.setKeyIn("org", l.org, "allocation.max_concurrent_per_user", "1")
	own := l.setKeyIn("user", p.ID, "allocation.max_concurrent_per_user", "5")
	r := l.addRule(&allotv1.CreateRuleRequest{Name: "small", Rego: denyIf("input.request.node_count > 1")})
	creations := func() []*allotv1.Decision {
		return l.decisions(&allotv1.ListDecisionsRequest{Action: "allocation.create"})
	}
	l.preview(l.org)
	require.Empty(t, creations(), "a preview is no decision")

	_, key := allottest.NewSSHKey(t)
	_, err := p.Client.Allocations.CreateAllocation(t.Context(), &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "big", Sku: "gpu", NodeCount: new(int32(2)), SshPublicKeys: []string{key + " MARKER"}})
	refusal := allottest.Refused(t, err, "POLICY_DENIED")
	assert.Empty(t, holders(t, l.Server, "MARKER"))
	assert.Empty(t, holders(t, l.Server, p.Token[len(p.Token)-20:]))
	served(t, l.Operator.Rules.UpdateRule, &allotv1.UpdateRuleRequest{Id: r.Id, Name: new("modest"), Mode: new("warn")})
	l.Allocate(p.Client, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "big", Sku: "gpu", NodeCount: new(int32(2))})
	l.dropRule(r)
	served(t, l.Operator.Policy.DeletePolicyKey, &allotv1.DeletePolicyKeyRequest{Id: own})

	logged := creations()
	require.Len(t, logged, 2)
	assert.Equal(t, []any{true, int32(2), []string{"modest"}}, []any{logged[0].Allowed, logged[0].Rules[0].Version, rulesIn(logged[0].Warnings)})

	d := served(t, p.Client.Decisions.GetOwnDecision, &allotv1.GetOwnDecisionRequest{}).Decision
	assert.Equal(t, []string{logged[1].Id, refusal.RequestID, l.org, p.ID, "developer", "allocation.create"}, []string{d.Id, d.RequestId, d.OrgId, d.ActorId, d.Role, d.Permission})
	assert.Equal(t, refusal.Message, d.Denials[0].Message)
	assert.Equal(t, []any{r.Id, int32(1), "small", "enforce", "global"}, []any{d.Rules[0].Id, d.Rules[0].Version, d.Rules[0].Name, d.Rules[0].Mode, d.Rules[0].Scope})
	assert.Equal(t, []any{key}, d.Input.AsMap()["request"].(map[string]any)["ssh_public_keys"])
	keys := map[string][]any{}
	for _, k := range d.Keys {
		keys[k.Key] = []any{k.Value, k.Scope, k.ScopeId, k.Used}
	}
	assert.Len(t, keys, len(policy.Definitions()))
	assert.Equal(t, []any{"5", "user", p.ID, true}, keys["allocation.max_concurrent_per_user"])
	assert.Equal(t, []any{"8", "default", "", true}, keys["allocation.min_runway_hours"])
	assert.Equal(t, []any{"0", "global", "", false}, keys["auth.reply_floor_milliseconds"])

	refused(t, "NOT_FOUND", colleague.Decisions.GetOwnDecision, &allotv1.GetOwnDecisionRequest{RequestId: refusal.RequestID})
	refused(t, "PERMISSION_DENIED", colleague.Decisions.GetDecision, &allotv1.GetDecisionRequest{Id: d.Id})
	message := refused(t, "PERMISSION_DENIED", colleague.Orgs.UpdateOrgProfile, &allotv1.UpdateOrgProfileRequest{Id: l.org})
	d = served(t, colleague.Decisions.GetOwnDecision, &allotv1.GetOwnDecisionRequest{}).Decision
	assert.Equal(t, []string{"UpdateOrgProfile", "member", "role", message}, []string{d.Action, d.Role, d.Denials[0].Rule, d.Denials[0].Message})
	assert.Contains(t, message, d.Permission)
	assert.Nil(t, d.Input)
}

func TestSomeoneTurnedAwayLearnsWhyButNotTheOrgsFunds(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.addRule(&allotv1.CreateRuleRequest{Name: "staff", Rego: denyIf(`input.action == "membership.create"`)})
	stranger := l.NewUser("eve@example.com").Client
	refused(t, "POLICY_DENIED", stranger.Members.JoinWithPasscode, &allotv1.JoinWithPasscodeRequest{Code: l.passcode("member")})

	d := served(t, stranger.Decisions.GetOwnDecision, &allotv1.GetOwnDecisionRequest{}).Decision
	assert.Equal(t, []string{"staff"}, rulesIn(d.Denials))
	for _, private := range []string{"balance", "usage"} {
		assert.NotContains(t, d.Input.AsMap(), private)
		assert.Contains(t, l.explain(d.Id).Input.AsMap(), private)
	}
}

func TestErasureLeavesADecisionWithoutItsInputOrSentences(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.addRule(&allotv1.CreateRuleRequest{Name: "echo", Rego: module(`warn contains json.marshal(input.request)`)})
	p := l.hire("ettore", "member")
	l.hire("lise", "member")
	for _, contact := range []string{strings.ToUpper(p.Email), "moved@example.ar", ""} {
		served(t, l.Operator.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: l.org, ContactEmail: &contact})
	}
	served(t, l.Operator.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: l.org, DisplayName: new("Atoms")})
	served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, Email: new("moved@example.ar")})
	require.Contains(t, holders(t, l.Server, "ettore"), "decisions")

	served(t, l.Operator.Users.DeleteUser, &allotv1.DeleteUserRequest{Id: p.ID})
	assert.NotContains(t, holders(t, l.Server, "ettore"), "decisions")
	assert.NotContains(t, holders(t, l.Server, "moved@"), "decisions")
	joined := l.decisions(&allotv1.ListDecisionsRequest{Action: "membership.create"})
	require.Len(t, joined, 2)
	kept, erased := l.explain(joined[0].Id), l.explain(joined[1].Id)
	assert.Contains(t, kept.Warnings[0].Message, "lise@")
	assert.Equal(t, []any{true, "echo", ""}, []any{erased.Allowed, erased.Warnings[0].Rule, erased.Warnings[0].Message})
	assert.Nil(t, erased.Input)

	replayed := l.replay(proposeRule(&allotv1.ProposedRule{Name: "new", Rego: denyIf("true")}))
	assert.EqualValues(t, 3, replayed.Total, "the org's creation, the other member, and the update that names no one")
	assert.EqualValues(t, 3, replayed.Replay.Counts.NewlyDenied)
}

func TestDecisionsGoAfterTheirRetention(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.SetKey("policy.decision_retention_days", "2")
	l.Skip(2 * time.Hour)
	recent := l.NewOrg("chemistry", 0).Id
	l.Skip(47 * time.Hour)

	// The replica that leads sweeps when it starts.
	l.Stop()
	l.Server = l.Replica()
	require.Eventually(t, func() bool { return len(l.decisions(&allotv1.ListDecisionsRequest{})) < 2 }, time.Minute, 20*time.Millisecond)
	assert.Len(t, l.decisions(&allotv1.ListDecisionsRequest{OrgId: recent}), 1)
}

// gate is an admission gate of its own on the lab's database, for an action that no RPC asks about.
func (l lab) gate() *admission.Gate {
	l.t.Helper()
	db := serversPool(l.t, l.Server)
	limits, err := policy.NewKeys(db).JobLimits(l.t.Context())
	require.NoError(l.t, err)
	jobs, err := job.NewRunner(db, slog.New(slog.DiscardHandler), limits)
	require.NoError(l.t, err)
	writer := change.NewWriter(db, jobs, nil)
	gate, err := admission.New(l.t.Context(), writer, billing.New(writer, "USD"))
	require.NoError(l.t, err)
	return gate
}

func TestQuietModelCallsAreSampledAndCountForAllThatTheyStandFor(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.setKeyIn("org", l.org, "policy.sample_one_in", "3")
	l.addRule(&allotv1.CreateRuleRequest{Name: "models", Rego: denyIf(`input.request.model == "barred"`) + `warn contains "old" if input.request.model == "old"`})
	gate, ctx := l.gate(), store.WithOrg(t.Context(), l.org)
	keys, err := policy.NewKeys(serversPool(t, l.Server)).For(ctx, policy.Subject{OrgID: l.org})
	require.NoError(t, err)
	call := func(model string) error {
		return gate.AdmitCall(ctx, "lab", keys, admission.ModelRequest{OrgID: l.org, Model: model})
	}
	for range 90 {
		require.NoError(t, call("usual"))
	}
	for range 5 {
		require.NoError(t, call("old"))
		require.ErrorContains(t, call("barred"), "Rule models refuses")
	}

	weights := map[int32]int{}
	for _, d := range l.decisions(&allotv1.ListDecisionsRequest{Action: admission.CallModel}) {
		weights[d.Weight]++
	}
	assert.Equal(t, 10, weights[1], "every denial and warning is kept")
	// That is over six standard deviations.
	assert.InDelta(t, 30, weights[3], 28)
	replayed := l.replay(proposeRule(&allotv1.ProposedRule{Name: "new", Rego: denyIf(`input.request.model == "usual"`)}))
	assert.EqualValues(t, 3*weights[3], replayed.Replay.Counts.NewlyDenied)
}

func TestARefusalToGrantARightIsExplainedToo(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.newRole("recruiter", "member.invite")
	p := l.hire("lise", "recruiter")
	message := refused(t, "PERMISSION_DENIED", p.Client.Members.CreatePasscode, &allotv1.CreatePasscodeRequest{OrgId: l.org, Role: "owner"})

	d := served(t, p.Client.Decisions.GetOwnDecision, &allotv1.GetOwnDecisionRequest{}).Decision
	assert.Equal(t, []string{"CreatePasscode", "recruiter", message}, []string{d.Action, d.Role, d.Denials[0].Message})
}
