package plancheck_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

type values = map[string]any

// change makes a creation, an update or a destroy, by which of before and after it has.
func change(t *testing.T, address string, before, after values, unknown ...string) *allotv1.PlannedChange {
	t.Helper()
	c := &allotv1.PlannedChange{Address: address, Type: strings.Split(address, ".")[0], Unknown: unknown}
	var err error
	c.Before, err = structpb.NewStruct(before)
	require.NoError(t, err)
	c.After, err = structpb.NewStruct(after)
	require.NoError(t, err)
	switch {
	case before == nil:
		c.Action = allotv1.PlannedAction_PLANNED_ACTION_CREATE
	case after == nil:
		c.Action = allotv1.PlannedAction_PLANNED_ACTION_DESTROY
	default:
		c.Action = allotv1.PlannedAction_PLANNED_ACTION_UPDATE
	}
	return c
}

func renting(t *testing.T, orgID, name string) *allotv1.PlannedChange {
	t.Helper()
	return change(t, "allot_allocation."+name, nil, values{"org_id": orgID, "name": name, "sku": "small"})
}

func check(t *testing.T, c *client.Client, changes ...*allotv1.PlannedChange) *allotv1.CheckPlanResponse {
	t.Helper()
	resp, err := c.PlanChecks.CheckPlan(t.Context(), &allotv1.CheckPlanRequest{Changes: changes})
	require.NoError(t, err)
	return resp
}

// outcomes gives each change's first reason for a denial, or else its verdict.
func outcomes(resp *allotv1.CheckPlanResponse) string {
	var words []string
	for _, c := range resp.Changes {
		word := strings.TrimPrefix(c.Verdict.String(), "VERDICT_")
		if len(c.Denials) > 0 {
			word = c.Denials[0].Reason
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func TestPlanCheck(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, allottest.WithStoppedClock())
	physics, chemistry := srv.NewOrg("physics", 10_000), srv.NewOrg("chemistry", 77_777)
	srv.NewSku("small", 200, 3)
	project, err := srv.Operator.Projects.CreateProject(t.Context(), &allotv1.CreateProjectRequest{OrgId: chemistry.Id, Name: "dyes"})
	require.NoError(t, err)
	projectID := project.Project.Id
	theirs := srv.Allocate(srv.Operator, &allotv1.CreateAllocationRequest{OrgId: chemistry.Id, ProjectId: projectID, Name: "assay", Sku: "small"})
	tenant := srv.As(physics.Id, "owner")
	noMore := change(t, "allot_policy_key.none", nil, values{"key": "allocation.max_concurrent_per_org", "value": "0", "effective_at": ""})

	t.Run("tells a tenant nothing of another org", func(t *testing.T) {
		probe := func(orgID, allocationID string) string {
			resp := check(t, tenant, renting(t, orgID, "x"),
				change(t, "allot_allocation.gone", values{"id": allocationID}, nil),
				change(t, "allot_allocation.renamed", values{"id": allocationID}, values{"name": "mine"}),
				change(t, "allot_project.new", nil, values{"org_id": orgID, "name": "dyes"}))
			assert.Equal(t, "NOT_FOUND ALLOWED NOT_FOUND NOT_FOUND", outcomes(resp))
			assert.Empty(t, resp.Orgs)
			return strings.NewReplacer(orgID, "ORG", allocationID, "ALLOCATION").Replace(resp.String())
		}
		const nothing = "01k0000000000000000000000a"
		assert.Equal(t, probe("org_"+nothing, "alloc_"+nothing), probe(chemistry.Id, theirs.Id))
	})

	t.Run("lets only a platform viewer stand in for an admin", func(t *testing.T) {
		for _, c := range []*client.Client{tenant, srv.As("", "billing_operator"), srv.As("", "service")} {
			assert.Equal(t, "PERMISSION_DENIED", outcomes(check(t, c, noMore)))
		}
		assert.Equal(t, "ALLOWED QUOTA_EXCEEDED", outcomes(check(t, srv.As("", "viewer"), noMore, renting(t, physics.Id, "x"))))
	})

	t.Run("leaves no key or rule in force", func(t *testing.T) {
		rule := change(t, "allot_rule.no", nil, values{"name": "no", "rego": "package allot.rules.no\n\ndeny contains \"No.\"\n"})
		for reason, c := range map[string]*allotv1.PlannedChange{"QUOTA_EXCEEDED": noMore, "POLICY_DENIED": rule} {
			assert.Equal(t, "ALLOWED "+reason, outcomes(check(t, srv.Operator, c, renting(t, physics.Id, "x"))))
			preview, err := tenant.Allocations.PreviewAllocation(t.Context(), &allotv1.PreviewAllocationRequest{OrgId: physics.Id, Sku: "small"})
			require.NoError(t, err)
			assert.Empty(t, preview.Denials)
		}
	})

	t.Run("takes empty text as clearing an argument", func(t *testing.T) {
		assert.Equal(t, "ALLOWED ALLOWED", outcomes(check(t, srv.Operator,
			change(t, "allot_allocation.it", values{"id": theirs.Id, "project_id": projectID}, values{"project_id": ""}),
			change(t, "allot_project.it", values{"id": projectID}, nil))))
	})

	t.Run("neither passes nor denies what an unknown value could decide", func(t *testing.T) {
		assert.Equal(t, "NOT_CHECKED NOT_CHECKED", outcomes(check(t, srv.Operator,
			change(t, "allot_allocation.it", values{"id": theirs.Id, "project_id": projectID}, values{}, "project_id"),
			change(t, "allot_project.it", values{"id": projectID}, nil))))
		assert.Equal(t, "NOT_CHECKED NOT_CHECKED", outcomes(check(t, srv.Operator,
			change(t, "allot_rule.it", nil, values{"name": "it"}, "rego"),
			change(t, "allot_org.it", nil, values{"slug": "biology", "plan": "default"}))))
		assert.Equal(t, "NOT_CHECKED NOT_CHECKED NAME_TAKEN", outcomes(check(t, srv.Operator,
			change(t, "allot_allocation.it", nil, values{"sku": "small"}, "org_id"), renting(t, physics.Id, "x"), renting(t, chemistry.Id, "assay"))))
	})

	t.Run("takes a large number as text", func(t *testing.T) {
		quotas := values{"events": values{"limit": "9007199254740993"}}
		assert.Equal(t, "ALLOWED", outcomes(check(t, srv.Operator, change(t, "allot_plan.big", nil, values{"code": "big", "quotas": quotas}))))
	})
}

func TestACheckKeepsNoOtherTenantWaiting(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	physics, chemistry := srv.NewOrg("physics", 10_000), srv.NewOrg("chemistry", 10_000)
	srv.NewSku("small", 200, 2)
	checker, other, db := srv.As(physics.Id, "owner"), srv.As(chemistry.Id, "owner"), srv.Superuser()

	// A check stops at the allocation "second", with a node claimed for "first", until the lock is given up.
	_, err := db.Exec(t.Context(), `
		CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0
			AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END';
		CREATE TRIGGER pause BEFORE INSERT ON allocations FOR EACH ROW WHEN (NEW.name = 'second') EXECUTE FUNCTION pause();
		SELECT pg_advisory_lock(1)`)
	require.NoError(t, err)
	req := &allotv1.CheckPlanRequest{Changes: []*allotv1.PlannedChange{renting(t, physics.Id, "first"), renting(t, physics.Id, "second")}}
	done := make(chan error, 1)
	go func() {
		_, err := checker.PlanChecks.CheckPlan(t.Context(), req)
		done <- err
	}()
	require.Eventually(t, func() (paused bool) {
		err := db.QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid)))`).Scan(&paused)
		return err == nil && paused
	}, time.Minute, 10*time.Millisecond)

	srv.Allocate(other, &allotv1.CreateAllocationRequest{OrgId: chemistry.Id, Name: "both", Sku: "small", NodeCount: new(int32(2))})
	assert.Empty(t, done, "the check is still under way")
	_, err = db.Exec(t.Context(), `SELECT pg_advisory_unlock(1)`)
	require.NoError(t, err)
	assert.NoError(t, <-done)
}
