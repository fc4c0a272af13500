package org_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func start(t *testing.T) *allottest.Server {
	t.Helper()
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	for _, code := range []string{"lab", "gold"} {
		_, err := srv.Operator.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{Code: code})
		require.NoError(t, err)
	}
	return srv
}

func create(t *testing.T, srv *allottest.Server, req *allotv1.CreateOrgRequest) *allotv1.Org {
	t.Helper()
	created, err := srv.Operator.Orgs.CreateOrg(t.Context(), req)
	require.NoError(t, err)
	return created.Org
}

func TestAnAllowanceIsGrantedOnceForItsFirstMonth(t *testing.T) {
	srv := start(t)
	org := create(t, srv, &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab", Allowance: &allotv1.Allowance{MonthlyMinor: 5000}})
	assert.Equal(t, allotv1.OrgStatus_ORG_STATUS_ACTIVE, org.Status)
	assert.EqualValues(t, 5000, srv.Balance(org.Id).AllowanceMinor)

	for _, req := range []*allotv1.UpdateOrgRequest{
		{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 9000}},
		{Id: org.Id, Clear: []string{"allowance"}},
		{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 9000}},
	} {
		updated, err := srv.Operator.Orgs.UpdateOrg(t.Context(), req)
		require.NoError(t, err)
		assert.Equal(t, req.Allowance.GetMonthlyMinor(), updated.Org.Allowance.GetMonthlyMinor())
	}
	assert.EqualValues(t, 5000, srv.Balance(org.Id).AmountMinor)

	_, err := srv.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: org.Id, Allowance: &allotv1.Allowance{MonthlyMinor: 2, MaxBalanceMinor: new(int64(1))}})
	assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "max_balance_minor is below monthly_minor")
}

func TestASlugIsUniqueAlsoUnderARace(t *testing.T) {
	srv := start(t)
	errs := make([]error, 8)
	var all sync.WaitGroup
	for i := range errs {
		all.Go(func() {
			_, errs[i] = srv.Operator.Orgs.CreateOrg(t.Context(), &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab"})
		})
	}
	all.Wait()
	list, err := srv.Operator.Orgs.ListOrgs(t.Context(), &allotv1.ListOrgsRequest{})
	require.NoError(t, err)
	require.Len(t, list.Orgs, 1)
	for _, err := range errs {
		if err != nil {
			assert.Equal(t, list.Orgs[0].Id, allottest.Refused(t, err, "NAME_TAKEN").Metadata["id"])
		}
	}

	other := create(t, srv, &allotv1.CreateOrgRequest{Slug: "chemistry", Plan: "lab"})
	_, err = srv.Operator.Orgs.UpdateOrg(t.Context(), &allotv1.UpdateOrgRequest{Id: other.Id, Slug: new("physics")})
	allottest.Refused(t, err, "NAME_TAKEN")
}

func TestAnOrgWithNoPlanGetsTheDefault(t *testing.T) {
	srv := start(t)
	_, err := srv.Operator.Orgs.CreateOrg(t.Context(), &allotv1.CreateOrgRequest{Slug: "physics"})
	assert.Contains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, "org.default_plan")
	srv.SetKey("org.default_plan", "gold")
	assert.Equal(t, "gold", create(t, srv, &allotv1.CreateOrgRequest{Slug: "physics"}).EffectivePlan)
}

func TestListFiltersAndPages(t *testing.T) {
	srv := start(t)
	create(t, srv, &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab", DisplayName: "100% Physics"})
	create(t, srv, &allotv1.CreateOrgRequest{Slug: "chemistry", Plan: "gold", ContactEmail: "Lead@Example.edu"})
	create(t, srv, &allotv1.CreateOrgRequest{Slug: "astrophysics", Plan: "gold", Suspended: true})
	gone := create(t, srv, &allotv1.CreateOrgRequest{Slug: "alchemy", Plan: "gold"})
	_, err := srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: gone.Id})
	require.NoError(t, err)

	for filter, want := range map[*allotv1.ListOrgsRequest][]string{
		{PageSize: 1}:                 {"physics", "chemistry", "astrophysics"},
		{Plan: "gold"}:                {"chemistry", "astrophysics"},
		{Search: "PHYS"}:              {"physics", "astrophysics"},
		{Search: "phys", Plan: "lab"}: {"physics"},
		{Search: "lead@"}:             {"chemistry"},
		{Search: "%"}:                 {"physics"},
		{Search: "' OR 1=1 --"}:       nil,
		{Slug: "physics"}:             {"physics"},
		{Status: allotv1.OrgStatus_ORG_STATUS_SUSPENDED}: {"astrophysics"},
		{Status: allotv1.OrgStatus_ORG_STATUS_ARCHIVED}:  {"alchemy"},
	} {
		var got []string
		for org, err := range client.All(t.Context(), srv.Operator.Orgs.ListOrgs, filter, (*allotv1.ListOrgsResponse).GetOrgs) {
			require.NoError(t, err)
			got = append(got, org.Slug)
		}
		assert.Equal(t, want, got, filter)
	}

	srv.SetKey("api.max_page_size", "1")
	plans, err := srv.Operator.Plans.ListPlans(t.Context(), &allotv1.ListPlansRequest{PageSize: 500})
	require.NoError(t, err)
	assert.Len(t, plans.Plans, 1)
	_, err = srv.Operator.Orgs.ListOrgs(t.Context(), &allotv1.ListOrgsRequest{PageToken: plans.NextPageToken})
	assert.Equal(t, "page_token", allottest.Refused(t, err, "INVALID_ARGUMENT").Metadata["field"])
}

func TestDeletionArchivesAndKeepsTheRecords(t *testing.T) {
	srv := start(t)
	org := create(t, srv, &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab", Allowance: &allotv1.Allowance{MonthlyMinor: 5000}})
	owner := srv.As(org.Id, "owner")
	pay := func(direction allotv1.AdjustmentDirection) error {
		_, err := srv.Operator.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{
			OrgId: org.Id, Direction: direction, AmountMinor: 700, Currency: "USD", Reason: "wire", Paid: true,
		})
		return err
	}
	remove := func() error {
		_, err := srv.Operator.Orgs.DeleteOrg(t.Context(), &allotv1.DeleteOrgRequest{Id: org.Id})
		return err
	}

	require.NoError(t, pay(allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT))
	assert.Contains(t, allottest.Refused(t, remove(), "PAID_FUNDS_REMAIN").Message, "$7.00")
	got, err := owner.Orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: org.Id})
	require.NoError(t, err)
	assert.Equal(t, allotv1.OrgStatus_ORG_STATUS_ACTIVE, got.Org.Status)

	require.NoError(t, pay(allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_DEBIT))
	require.NoError(t, remove())
	events, err := srv.Operator.Events.ListEvents(t.Context(), &allotv1.ListEventsRequest{TargetId: org.Id, PageSize: 3})
	require.NoError(t, err)
	for i, want := range []string{"balance.forfeited", "org.archived", "org.suspended"} {
		assert.Equal(t, want, events.Events[i].Type)
	}
	assert.Len(t, srv.Ledger(org.Id), 4)
	assert.Zero(t, srv.Balance(org.Id).AmountMinor)
	assert.NotEmpty(t, srv.Audit(&allotv1.ListAuditEntriesRequest{OrgId: org.Id, Action: "org.created"}))
	srv.VerifyLedger()

	_, err = owner.Orgs.GetOrg(t.Context(), &allotv1.GetOrgRequest{Id: org.Id})
	allottest.Refused(t, err, "UNAUTHENTICATED")
	allottest.Refused(t, remove(), "INVALID_STATE_TRANSITION")
	allottest.Refused(t, pay(allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT), "INVALID_STATE_TRANSITION")
	assert.NotEqual(t, org.Id, create(t, srv, &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab"}).Id)
}

func TestSuspensionFollowsTheStateMachine(t *testing.T) {
	srv := start(t)
	org := create(t, srv, &allotv1.CreateOrgRequest{Slug: "physics", Plan: "lab"})
	_, err := srv.Operator.Orgs.ReactivateOrg(t.Context(), &allotv1.ReactivateOrgRequest{Id: org.Id})
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")

	suspended, err := srv.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: org.Id, Reason: "unpaid"})
	require.NoError(t, err)
	assert.True(t, suspended.Org.Suspended)
	assert.Equal(t, "unpaid", suspended.Org.SuspensionReason)
	_, err = srv.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: org.Id, Reason: "again"})
	allottest.Refused(t, err, "INVALID_STATE_TRANSITION")

	active, err := srv.Operator.Orgs.ReactivateOrg(t.Context(), &allotv1.ReactivateOrgRequest{Id: org.Id})
	require.NoError(t, err)
	assert.Equal(t, org.String(), active.Org.String())
}
