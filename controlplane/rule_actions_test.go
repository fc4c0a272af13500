package controlplane_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/policies"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func failure(_ any, err error) error { return err }

func TestRulesJudgeEveryActionByEveryWayOnAnInputThatFitsTheSchema(t *testing.T) {
	t.Parallel()
	srv, stripe := allottest.StartWithStripe(t, allottest.WithStoppedClock())
	l, ctx, op := lab{srv, t, srv.NewOrg("physics", 100_000).Id, srv.Anonymous()}, t.Context(), srv.Operator
	l.NewSku("gpu", 100, 1)
	l.SetKey("org.default_plan", "default")
	l.SetKey("auth.signup", "open")

	// A refusal must leave nothing behind, so the same call succeeds once the rule is gone.
	judged := func(action, condition string, call func() error) {
		t.Helper()
		r := l.addRule(&allotv1.CreateRuleRequest{Name: "gate", Rego: denyIf(`input.action == "` + action + `"; ` + condition)})
		before, sessions := len(l.Audit(&allotv1.ListAuditEntriesRequest{Denied: new(false)})), len(stripe.Sessions())
		refusal := allottest.Refused(t, call(), "POLICY_DENIED")
		assert.Equal(t, []string{"gate"}, rulesIn(refusal.Denials))
		assert.Len(t, l.Audit(&allotv1.ListAuditEntriesRequest{Denied: new(false)}), before)
		assert.Len(t, stripe.Sessions(), sessions)
		logged := l.decisions(&allotv1.ListDecisionsRequest{RequestId: refusal.RequestID})
		require.Len(t, logged, 1)
		assert.Equal(t, []any{action, false}, []any{logged[0].Action, logged[0].Allowed})
		l.dropRule(r)
		require.NoError(t, call())
	}

	var allocation string
	judged("allocation.create", `input.request.name == "train"; input.capacity.region == "local"`, func() error {
		created, err := op.Allocations.CreateAllocation(ctx, &allotv1.CreateAllocationRequest{OrgId: l.org, Name: "train", Sku: "gpu", MaxPricePerHourMinor: new(int64(500))})
		allocation = created.GetAllocation().GetId()
		return err
	})
	l.Advance(0)
	judged("allocation.update", `input.request.access == "org"; input.request.name == "train"; input.usage.org_allocations == 0`, func() error {
		return failure(op.Allocations.UpdateAllocation(ctx, &allotv1.UpdateAllocationRequest{Id: allocation, Access: new("org")}))
	})
	judged("org.create", `input.request.slug == "biology"; input.plan.code == "default"`, func() error {
		return failure(op.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{Slug: "biology", Plan: "default"}))
	})
	judged("org.update", `input.request.allowance.monthly_minor == 700`, func() error {
		return failure(op.Orgs.UpdateOrg(ctx, &allotv1.UpdateOrgRequest{Id: l.org, Allowance: &allotv1.Allowance{MonthlyMinor: 700}}))
	})
	owner := l.As(l.org, "owner")
	judged("org.update", `input.request.display_name == "Atoms"; input.actor.role == "owner"`, func() error {
		return failure(owner.Orgs.UpdateOrgProfile(ctx, &allotv1.UpdateOrgProfileRequest{Id: l.org, DisplayName: new("Atoms")}))
	})
	judged("top_up.create", `input.request.amount_minor == 900`, func() error {
		return failure(owner.Payments.CreateTopUp(ctx, &allotv1.CreateTopUpRequest{OrgId: l.org, AmountMinor: 900, Currency: "USD"}))
	})

	p, passcode := l.NewUser("Lise@example.edu"), l.passcode("member")
	joins := func(condition string, call func() error) {
		t.Helper()
		judged("membership.create", `input.request.email == "lise@example.edu"; input.usage.members == 0; `+condition, call)
		served(t, p.Client.Members.LeaveOrg, &allotv1.LeaveOrgRequest{OrgId: l.org})
	}
	joins(`input.actor.email == "lise@example.edu"`, func() error {
		return failure(p.Client.Members.JoinWithPasscode(ctx, &allotv1.JoinWithPasscodeRequest{Code: passcode}))
	})
	_, invitation := l.invite(p.Email, "developer")
	joins(`input.request.role == "developer"`, func() error {
		return failure(p.Client.Members.AcceptInvitation(ctx, &allotv1.AcceptInvitationRequest{Token: invitation}))
	})
	request := served(t, p.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics"}).JoinRequest.Id
	l.Advance(0)
	joins(`input.actor.kind == "service_account"`, func() error {
		return failure(owner.Members.DecideJoinRequest(ctx, &allotv1.DecideJoinRequestRequest{Id: request, Approve: true}))
	})
	judged("membership.create", `input.actor.platform_role == "admin"`, func() error {
		return failure(op.Members.CreateMembership(ctx, &allotv1.CreateMembershipRequest{OrgId: l.org, UserId: p.ID, Role: "member"}))
	})
	judged("membership.update", `input.request.role == "billing"`, func() error {
		return failure(owner.Members.UpdateMembership(ctx, &allotv1.UpdateMembershipRequest{Id: l.membership(p).Id, Role: new("billing")}))
	})
	signUp := func(email, passcode string) func() error {
		return func() error {
			return failure(l.public.Auth.SignUp(ctx, &allotv1.SignUpRequest{Name: "New", Email: email, Password: goodPassword, Passcode: passcode}))
		}
	}
	judged("membership.create", `not input.request.email_verified`, signUp("otto@example.edu", passcode))
	judged("org.create", `input.actor.email == "fritz@example.edu"`, signUp("fritz@example.edu", ""))
	judged("membership.create", `input.request.role == "owner"`, signUp("ida@example.edu", ""))

	unseen := maps.Clone(admission.Requests)
	for _, d := range l.decisions(&allotv1.ListDecisionsRequest{}) {
		delete(unseen, d.Action)
		results, err := rego.New(rego.Query("json.match_schema(input.document, input.schema)"), rego.StrictBuiltinErrors(true),
			rego.Input(map[string]any{"document": l.explain(d.Id).Input.AsMap(), "schema": string(policies.InputSchema)})).Eval(ctx)
		require.NoError(t, err)
		assert.Equal(t, []any{true, []any{}}, results[0].Expressions[0].Value, d.Action)
	}
	assert.Equal(t, []string{admission.CallModel}, slices.Collect(maps.Keys(unseen)), "every other action needs a call here")
}
