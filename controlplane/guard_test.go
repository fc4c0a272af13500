package controlplane_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The built-in roles. In a case's list, "operators" are the three platform roles that can read, and "tenants" the four of an org.
var (
	orgRoles      = []string{"owner", "developer", "member", "billing"}
	platformRoles = []string{"admin", "billing_operator", "viewer", "service"}
	expandRoles   = strings.NewReplacer("tenants", strings.Join(orgRoles, " "), "operators", "admin billing_operator viewer")
)

// A world has one of everything. Its org's objects are the targets, and the allocation is its developer's.
type world struct {
	*allottest.Server
	tokens                                                       map[string]string
	outsider                                                     string
	org, plan, sku, node, setting, allocation, account, key, job string
	sparePlan, spareSku, spareNode                               string
}

// A guardCase is one RPC's valid request, and the roles that may make it.
type guardCase struct {
	request proto.Message
	roles   string
}

// cases are in an order in which an admin can make them all.
func (w world) cases() []guardCase {
	return []guardCase{
		{&allotv1.GetCallerRequest{}, "tenants operators service"},

		{&allotv1.CreatePlanRequest{Code: "new"}, "admin"},
		{&allotv1.GetPlanRequest{Id: w.plan}, "operators"},
		{&allotv1.ListPlansRequest{}, "operators"},
		{&allotv1.UpdatePlanRequest{Id: w.plan}, "admin"},
		{&allotv1.DeletePlanRequest{Id: w.sparePlan}, "admin"},

		{&allotv1.CreateSkuRequest{Code: "new", PricePerHourMinor: new(int64(1))}, "admin"},
		{&allotv1.GetSkuRequest{Id: w.sku}, "tenants operators"},
		{&allotv1.ListSkusRequest{}, "tenants operators"},
		{&allotv1.UpdateSkuRequest{Id: w.sku}, "admin"},
		{&allotv1.DeleteSkuRequest{Id: w.spareSku}, "admin"},

		{&allotv1.GetNodeKeyRequest{}, "admin viewer"},
		{&allotv1.CreateNodeRequest{Name: "new", Sku: "gpu", Region: "local", Backend: "demo"}, "admin"},
		{&allotv1.GetNodeRequest{Id: w.node}, "admin viewer"},
		{&allotv1.ListNodesRequest{}, "admin viewer"},
		{&allotv1.UpdateNodeRequest{Id: w.node}, "admin"},
		{&allotv1.ProbeNodeRequest{Id: w.node}, "admin"},
		{&allotv1.DeleteNodeRequest{Id: w.spareNode}, "admin"},

		{&allotv1.CreatePolicyKeyRequest{Key: "billing.window_seconds", Value: "30", Scope: "org", ScopeId: w.org}, "admin"},
		{&allotv1.GetPolicyKeyRequest{Id: w.setting}, "admin viewer"},
		{&allotv1.ListPolicyKeysRequest{}, "admin viewer"},
		{&allotv1.UpdatePolicyKeyRequest{Id: w.setting}, "admin"},
		{&allotv1.DeletePolicyKeyRequest{Id: w.setting}, "admin"},
		{&allotv1.ResolvePolicyKeyRequest{Key: "billing.window_seconds", OrgId: w.org}, "tenants operators"},
		{&allotv1.ListPolicyKeyDefinitionsRequest{}, "tenants operators"},

		{&allotv1.PreviewAllocationRequest{OrgId: w.org, Sku: "gpu"}, "owner developer admin viewer"},
		{&allotv1.CreateAllocationRequest{OrgId: w.org, Name: "new", Sku: "gpu"}, "owner developer admin"},
		{&allotv1.GetAllocationRequest{Id: w.allocation}, "owner developer operators"},
		{&allotv1.ListAllocationsRequest{OrgId: w.org}, "owner developer member operators"},
		{&allotv1.WaitAllocationRequest{Id: w.allocation}, "owner developer operators"},
		{&allotv1.UpdateAllocationRequest{Id: w.allocation}, "owner developer admin"},
		{&allotv1.ReleaseAllocationRequest{Id: w.allocation, Reason: "test"}, "owner developer admin"},

		{&allotv1.GetBalanceRequest{OrgId: w.org}, "owner developer billing operators"},
		{&allotv1.ListLedgerEntriesRequest{OrgId: w.org}, "owner billing operators"},
		{&allotv1.AdjustBalanceRequest{OrgId: w.org, Direction: 1, AmountMinor: 1, Currency: "USD", Reason: "test"}, "admin billing_operator"},
		{&allotv1.VerifyLedgerRequest{}, "admin billing_operator"},

		{&allotv1.CreateServiceAccountRequest{OrgId: w.org, Name: "new", Role: "owner"}, "owner admin"},
		{&allotv1.GetServiceAccountRequest{Id: w.account}, "owner admin viewer"},
		{&allotv1.ListServiceAccountsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.UpdateServiceAccountRequest{Id: w.account}, "owner admin"},
		{&allotv1.CreateApiKeyRequest{ServiceAccountId: w.account, Name: "new"}, "owner admin"},
		{&allotv1.GetApiKeyRequest{Id: w.key}, "owner admin viewer"},
		{&allotv1.ListApiKeysRequest{ServiceAccountId: w.account}, "owner admin viewer"},
		{&allotv1.UpdateApiKeyRequest{Id: w.key}, "owner admin"},
		{&allotv1.RevokeApiKeyRequest{Id: w.key}, "owner admin"},
		{&allotv1.DeleteServiceAccountRequest{Id: w.account}, "owner admin"},

		{&allotv1.ListAuditEntriesRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.ListEventsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.ListDeadJobsRequest{}, "admin viewer"},
		{&allotv1.RetryDeadJobRequest{Id: w.job}, "admin"},

		{&allotv1.CreateOrgRequest{Slug: "new", Plan: "default"}, "admin"},
		{&allotv1.GetOrgRequest{Id: w.org}, "tenants operators"},
		{&allotv1.ListOrgsRequest{}, "tenants operators"},
		{&allotv1.UpdateOrgProfileRequest{Id: w.org}, "owner admin"},
		{&allotv1.UpdateOrgRequest{Id: w.org}, "admin"},
		{&allotv1.SuspendOrgRequest{Id: w.org, Reason: "test"}, "admin"},
		{&allotv1.ReactivateOrgRequest{Id: w.org}, "admin"},
		{&allotv1.DeleteOrgRequest{Id: w.org}, "admin"},
	}
}

func newWorld(t *testing.T) world {
	t.Helper()
	srv := allottest.Start(t)
	w := world{Server: srv, tokens: map[string]string{}, sku: srv.NewSku("gpu", 100, 2).Id, spareSku: srv.NewSku("spare", 1, 0).Id}
	w.org = srv.NewOrg("physics", 100_000).Id
	w.outsider = srv.NewToken(srv.NewOrg("chemistry", 100_000).Id, "owner")
	for _, role := range orgRoles {
		w.tokens[role] = srv.NewToken(w.org, role)
	}
	for _, role := range platformRoles {
		w.tokens[role] = srv.NewToken("", role)
	}
	w.allocation = srv.Allocate(srv.Client(w.tokens["developer"]), &allotv1.CreateAllocationRequest{OrgId: w.org, Name: "train", Sku: "gpu"}).Id
	create := func(procedure, wrapper, body string) string {
		r := post(t, srv, srv.Token, "/allot.v1."+procedure, body)
		require.Equal(t, http.StatusOK, r.status, r.body)
		return r.field(t, wrapper).(map[string]any)["id"].(string)
	}
	w.plan = create("PlanService/CreatePlan", "plan", `{"code": "gold"}`)
	w.sparePlan = create("PlanService/CreatePlan", "plan", `{"code": "spare"}`)
	w.node = create("NodeService/CreateNode", "node", `{"name": "x", "sku": "gpu", "region": "far", "backend": "demo"}`)
	w.spareNode = create("NodeService/CreateNode", "node", `{"name": "y", "sku": "gpu", "region": "far", "backend": "demo"}`)
	w.setting = create("PolicyService/CreatePolicyKey", "policyKey", `{"key": "auth.signup", "value": "closed"}`)
	w.account = create("IdentityService/CreateServiceAccount", "serviceAccount", fmt.Sprintf(`{"orgId": %q, "name": "ci", "role": "member"}`, w.org))
	w.key = create("IdentityService/CreateApiKey", "apiKey", fmt.Sprintf(`{"serviceAccountId": %q, "name": "ci"}`, w.account))
	require.NoError(t, srv.Superuser().QueryRow(t.Context(), `
		INSERT INTO river.river_job (kind, args, state, attempt, max_attempts, finalized_at)
		VALUES ('task', '{"name": "idempotency.forget"}', 'discarded', 1, 1, now()) RETURNING 'job_' || id`).Scan(&w.job))
	return w
}

// eachRPC runs check for every RPC in the descriptors. It fails for one that has no case.
func (w world) eachRPC(t *testing.T, check func(t *testing.T, m rpc.Method, c guardCase, call func(token string) reply)) {
	methods, err := rpc.Methods(rpc.Services()...)
	require.NoError(t, err)
	for _, c := range w.cases() {
		i := slices.IndexFunc(methods, func(m rpc.Method) bool { return m.Descriptor.Input() == c.request.ProtoReflect().Descriptor() })
		require.GreaterOrEqual(t, i, 0, "%T has two cases", c.request)
		m := methods[i]
		methods = slices.Delete(methods, i, i+1)
		t.Run(string(m.Descriptor.Name()), func(t *testing.T) {
			check(t, m, c, func(token string) reply { return post(t, w.Server, token, m.Procedure(), protojson.Format(c.request)) })
		})
	}
	for _, m := range methods {
		t.Errorf("%s has no case in the guard tests", m.Procedure())
	}
}

func (c guardCase) allows(role string) bool {
	return slices.Contains(strings.Fields(expandRoles.Replace(c.roles)), role)
}

func (w world) entriesOf(r reply) []*allotv1.AuditEntry {
	return w.Audit(&allotv1.ListAuditEntriesRequest{CorrelationId: r.header.Get("X-Request-Id")})
}

func TestEveryRPCRefusesThoseWhoMayNotCallIt(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	changes := func() int {
		return len(slices.DeleteFunc(w.Audit(&allotv1.ListAuditEntriesRequest{}), (*allotv1.AuditEntry).GetDenied))
	}
	before := changes()

	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		for _, token := range []string{"", "not-a-key", "allot_live_" + strings.Repeat("0", 32)} {
			assert.Equal(t, "UNAUTHENTICATED", call(token).reason(), "token %q", token)
		}

		privileged := m.Guard.Audit == allotv1.AuditClass_AUDIT_CLASS_PRIVILEGED
		for role, token := range w.tokens {
			if !c.allows(role) {
				r := call(token)
				assert.Equal(t, "PERMISSION_DENIED", r.reason(), role)
				assert.Equal(t, privileged, slices.ContainsFunc(w.entriesOf(r), (*allotv1.AuditEntry).GetDenied), "audit of %s's denial", role)
			}
		}

		switch r := call(w.outsider); {
		case m.Target(c.request) != "":
			assert.Equal(t, "NOT_FOUND", r.reason(), "from another org")
		case c.allows("owner"):
			assert.Equal(t, http.StatusOK, r.status, r.body)
			assert.NotContains(t, r.body, w.org, "from another org")
		default:
			assert.Equal(t, "PERMISSION_DENIED", r.reason(), "from another org")
		}
	})
	assert.Equal(t, before, changes())
}

func TestEveryRPCServesThoseWhoMayAndAuditsItsChange(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		if _, last := c.request.(*allotv1.DeleteOrgRequest); last {
			w.releaseAll(t)
		}
		first := call(w.tokens["admin"])
		require.Equal(t, http.StatusOK, first.status, first.body)
		assert.Equal(t, m.Reads(), len(w.entriesOf(first)) == 0, "a read leaves no audit entry, and a write does")

		// A repeated write may meet its own effect, but not a guard.
		for role, token := range w.tokens {
			if c.allows(role) && role != "admin" {
				r := call(token)
				assert.NotContains(t, []string{"UNAUTHENTICATED", "PERMISSION_DENIED", "INTERNAL"}, r.reason(), role)
				assert.True(t, !m.Reads() || r.status == http.StatusOK, "%s: %s", role, r.body)
			}
		}
	})
}

func (w world) releaseAll(t *testing.T) {
	w.Advance(0)
	live, err := w.Operator.Allocations.ListAllocations(t.Context(),
		&allotv1.ListAllocationsRequest{States: []allotv1.AllocationState{allotv1.AllocationState_ALLOCATION_STATE_ACTIVE}})
	require.NoError(t, err)
	for _, a := range live.Allocations {
		w.Release(w.Operator, a.Id, "test")
	}
}

func TestASuspendedOrgCanOnlySeeItsBillAndRelease(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	_, err := w.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: w.org, Reason: "unpaid"})
	require.NoError(t, err)

	var served []string
	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		if r := call(w.tokens["owner"]); r.status == http.StatusOK {
			served = append(served, string(m.Descriptor.Name()))
		} else if c.allows("owner") {
			assert.Equal(t, "ORG_SUSPENDED", r.reason())
		}
	})
	assert.ElementsMatch(t, []string{
		"GetCaller", "GetOrg", "ListOrgs", "GetSku", "ListSkus", "GetBalance", "ListLedgerEntries",
		"PreviewAllocation", "GetAllocation", "ListAllocations", "WaitAllocation", "ReleaseAllocation",
	}, served)
}

func TestListsWithNoOrgShowATenantOnlyTheirOwn(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	for _, list := range []string{"AllocationService/ListAllocations", "AuditService/ListAuditEntries", "EventService/ListEvents", "IdentityService/ListServiceAccounts"} {
		assert.Contains(t, post(t, w.Server, w.tokens["owner"], "/allot.v1."+list, "{}").body, w.org, list)
		r := post(t, w.Server, w.outsider, "/allot.v1."+list, "{}")
		assert.Equal(t, http.StatusOK, r.status, list)
		assert.NotContains(t, r.body, w.org, list)
		assert.NotContains(t, r.body, w.node, list)
	}
	r := post(t, w.Server, w.tokens["owner"], "/allot.v1.IdentityService/CreateServiceAccount", `{"name": "root", "role": "admin"}`)
	assert.Equal(t, "PERMISSION_DENIED", r.reason(), "leaving org_id out of a write asks for the platform")
}
