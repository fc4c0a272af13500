package controlplane_test

import (
	"encoding/binary"
	"encoding/json"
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
			check(t, m, c, func(token string) reply { return invoke(t, w.Server, token, m, c.request) })
		})
	}
	for _, m := range methods {
		t.Errorf("%s has no case in the guard tests", m.Procedure())
	}
}

// invoke calls any RPC. The reason at the end of a stream goes where a unary reply has it.
func invoke(t *testing.T, srv *allottest.Server, token string, m rpc.Method, request proto.Message) reply {
	t.Helper()
	body := protojson.Format(request)
	if !m.Descriptor.IsStreamingServer() {
		return post(t, srv, token, m.Procedure(), body)
	}
	const prefixBytes = 5
	prefix := binary.BigEndian.AppendUint32([]byte{0}, uint32(len(body)))
	r := post(t, srv, token, m.Procedure(), string(prefix)+body, "Content-Type", "application/connect+json", "Accept-Encoding", "identity")
	var last []byte
	for rest := []byte(r.body); len(rest) > 0; rest = rest[prefixBytes+len(last):] {
		last = rest[prefixBytes:][:binary.BigEndian.Uint32(rest[1:])]
	}
	var end struct{ Metadata http.Header }
	require.NoError(t, json.Unmarshal(last, &end))
	r.header.Set("Allot-Reason", end.Metadata.Get("Allot-Reason"))
	return r
}

func (w world) lab(t *testing.T) lab { return lab{w.Server, t, w.org, w.Anonymous()} }

// people returns a person's session for each role.
func (w world) people(t *testing.T) map[string]string {
	l, sessions := w.lab(t), map[string]string{}
	for _, role := range orgRoles {
		sessions[role] = l.hire(role, role).Token
	}
	for _, role := range platformRoles {
		p := l.NewUser(role + "@example.edu")
		if role == "admin" {
			l.promote(p)
		} else {
			served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: p.ID, PlatformRole: &role})
		}
		sessions[role] = p.Token
	}
	for _, token := range sessions {
		w.turnDown(t, token, w.org)
	}
	return sessions
}

func (w world) allowsPerson(m rpc.Method, c guardCase, role string) bool {
	switch {
	case role == "developer" && slices.Contains([]string{w.allocation, w.evicted}, m.Target(c.request)):
		// It is another developer's.
		return false
	case role == "admin" && m.Descriptor.Name() == "DisableTotp":
		return false
	}
	return c.allows(role) || c.allows("people") || c.allows("members") && slices.Contains(orgRoles, role)
}

func (w world) entriesOf(r reply) []*allotv1.AuditEntry {
	return w.Audit(&allotv1.ListAuditEntriesRequest{CorrelationId: r.header.Get("X-Request-Id")})
}

func TestEveryRPCRefusesThoseWhoMayNotCallIt(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	people := w.people(t)
	changes := func() int { return len(w.Audit(&allotv1.ListAuditEntriesRequest{Denied: new(false)})) }
	before := changes()

	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		require.Equal(t, c.allows("anyone"), m.Guard.Permission == "public")
		if c.allows("anyone") {
			return
		}
		for _, token := range []string{"", "not-a-key", "allot_live_" + strings.Repeat("0", 32)} {
			assert.Equal(t, "UNAUTHENTICATED", call(token).reason(), "token %q", token)
		}

		denied := func(token, who string) {
			r, privileged := call(token), m.Guard.Audit == allotv1.AuditClass_AUDIT_CLASS_PRIVILEGED
			assert.Equal(t, "PERMISSION_DENIED", r.reason(), who)
			assert.Equal(t, privileged, slices.ContainsFunc(w.entriesOf(r), (*allotv1.AuditEntry).GetDenied), "audit of the denial of %s", who)
		}
		for role := range w.tokens {
			if !c.allows(role) {
				denied(w.tokens[role], role+"'s key")
			}
			if !w.allowsPerson(m, c, role) {
				denied(people[role], role+"'s session")
			}
		}

		switch r := call(w.outsider); {
		case m.Target(c.request) != "":
			assert.Equal(t, "NOT_FOUND", r.reason(), "from another org")
		case c.allows("owner"):
			assert.Empty(t, r.reason(), r.body)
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
	people := w.people(t)
	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		if c.allows("anyone") {
			r := call("")
			assert.NotContains(t, []string{"PERMISSION_DENIED", "INTERNAL"}, r.reason())
			assert.NotContains(t, r.body, "has no token")
			assert.Equal(t, r.reason(), call("a stale token").reason())
			return
		}
		w.prepare(t, c)

		var first string
		switch {
		case c.allows("admin"):
			first = w.tokens["admin"]
		case c.allows("member"), c.allows("members"):
			first = people["member"]
		}
		if first != "" {
			r := call(first)
			require.Empty(t, r.reason(), r.body)
			if m.Guard.Audit != allotv1.AuditClass_AUDIT_CLASS_USAGE {
				assert.Equal(t, m.Reads(), len(w.entriesOf(r)) == 0, "a read leaves no audit entry, and a write does")
			} else if m.Descriptor.Name() != "ReleaseReservation" {
				assert.NotEmpty(t, holders(t, w.Server, r.header.Get("X-Request-Id")), "usage names the request that wrote it")
			}
		}

		// A repeated write may meet its own effect, but not a guard.
		passes := func(token, who string) {
			if token != first {
				r := call(token)
				assert.NotContains(t, []string{"UNAUTHENTICATED", "PERMISSION_DENIED", "INTERNAL"}, r.reason(), who)
				assert.True(t, !m.Reads() || first == "" || r.reason() == "", "%s: %s", who, r.body)
			}
		}
		for role := range w.tokens {
			if c.allows(role) {
				passes(w.tokens[role], role+"'s key")
			}
			if w.allowsPerson(m, c, role) {
				passes(people[role], role+"'s session")
			}
		}
	})
}

// Each of these calls needs what the one before it gave, so they can't be rows of a table.
func TestEveryChangeToAnAccountIsAudited(t *testing.T) {
	t.Parallel()
	w := newWorld(t, withSignInLinks())
	w.SetKey("auth.signup", "invite")
	l, pending := w.lab(t), map[string]rpc.Method{}
	w.eachRPC(t, func(_ *testing.T, m rpc.Method, c guardCase, _ func(string) reply) {
		if (c.roles == "people" || c.roles == "anyone") && !m.Reads() && !strings.Contains(m.Procedure(), "Oidc") {
			pending[string(m.Descriptor.Input().Name())] = m
		}
	})
	const email = "lise@example.edu"
	var token string
	do := func(request proto.Message) map[string]any {
		t.Helper()
		name := string(request.ProtoReflect().Descriptor().Name())
		r := invoke(t, w.Server, token, pending[name], request)
		delete(pending, name)
		require.Empty(t, r.reason(), r.body)
		assert.NotEmpty(t, w.entriesOf(r), name)
		var fields map[string]any
		require.NoError(t, json.Unmarshal([]byte(r.body), &fields))
		return fields
	}
	text := func(object any, field string) string { return object.(map[string]any)[field].(string) }

	do(&allotv1.SignUpRequest{Name: "Lise", Email: email, Password: goodPassword, JoinOrg: "chemistry"})
	token = l.login(email, goodPassword).Session.AccessToken
	do(&allotv1.SendVerificationEmailRequest{})
	do(&allotv1.VerifyEmailRequest{Token: w.Code(email)})
	do(&allotv1.UpdateProfileRequest{Name: new("Lise Meitner")})
	do(&allotv1.JoinWithPasscodeRequest{Code: l.passcode("member")})
	do(&allotv1.RequestToJoinRequest{Org: "physics", Role: "developer"})
	do(&allotv1.RevokeUserApiKeyRequest{Id: text(do(&allotv1.CreateUserApiKeyRequest{Name: "laptop"})["apiKey"], "id")})
	served(t, w.Client(token).Members.LeaveOrg, &allotv1.LeaveOrgRequest{OrgId: w.org})
	_, invitation := l.invite(email, "member")
	do(&allotv1.AcceptInvitationRequest{Token: invitation})
	do(&allotv1.ChangePasswordRequest{Password: goodPassword, NewPassword: otherPassword})
	do(&allotv1.LogoutRequest{})
	do(&allotv1.RequestPasswordResetRequest{Email: email})
	do(&allotv1.ResetPasswordRequest{Token: w.Code(email), NewPassword: goodPassword})
	token = text(do(&allotv1.LoginRequest{Email: email, Password: goodPassword})["session"], "accessToken")
	secret := text(do(&allotv1.BeginTotpRequest{Password: goodPassword})["totp"], "secret")
	do(&allotv1.ConfirmTotpRequest{Code: w.TOTP(secret)})
	session := do(&allotv1.CompleteLoginRequest{Token: l.login(email, goodPassword).Challenge.Token, Code: w.TOTP(secret)})["session"]
	do(&allotv1.RefreshSessionRequest{RefreshToken: text(session, "refreshToken")})
	do(&allotv1.RenewRecoveryCodesRequest{Code: w.TOTP(secret)})
	do(&allotv1.DisableTotpRequest{Code: w.TOTP(secret)})
	do(&allotv1.DeleteAccountRequest{Password: goodPassword})
	do(&allotv1.LoginWithLinkRequest{Token: l.linkToken()})
	assert.Empty(t, pending)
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

func TestASuspendedOrgCanOnlySeeAndPayItsBillAndRelease(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	person := w.lab(t).hire("lise", "owner").Token
	_, err := w.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: w.org, Reason: "unpaid"})
	require.NoError(t, err)

	var open []string
	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		if !c.allows("owner") {
			return
		}
		r := call(w.tokens["owner"])
		locked := r.reason() == "ORG_SUSPENDED"
		assert.Equal(t, locked, call(person).reason() == "ORG_SUSPENDED", "a person and a key fare alike")
		if !locked {
			assert.Empty(t, r.reason())
			open = append(open, string(m.Descriptor.Name()))
		}
	})
	assert.ElementsMatch(t, []string{
		"GetCaller", "GetNames", "GetRoleCatalog", "ListPolicyKeyDefinitions", "GetOrg", "ListOrgs", "GetSku", "ListSkus", "GetBalance", "ListLedgerEntries",
		"PreviewAllocation", "GetAllocation", "ListAllocations", "WaitAllocation", "ReleaseAllocation", "DownloadHome",
		"GetBurn", "GetAllocationBurn", "GetStatement", "ExportStatement", "ListBorrowRequests", "ListNotifications", "MarkNotificationsRead",
		"CreateTopUp", "GetPayment", "ListPayments", "ListRefunds", "GetBillingStatus", "ListSubscriptionPlans", "CreatePortalSession",
		"GetOwnDecision", "CheckPlan", "ListEventTypes", "GetMeter", "ListMeters", "GetUsage", "ListUsage", "QueryUsage", "ExportUsage",
		"ListAiCalls", "ExportAiCalls", "QueryAiUsage", "ExportAiUsage",
		"GetEntitlements", "GetModuleOverride", "ListModuleOverrides", "GetFeatureFlag", "ListFeatureFlags", "GetQuotaOverride", "ListQuotaOverrides",
	}, open)
}

func TestAReadOnlyOrgKeepsEveryReadAndCanPayAndRelease(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	person := w.lab(t).hire("lise", "owner").Token
	served(t, w.Operator.Subscriptions.OverrideEnforcement,
		&allotv1.OverrideEnforcementRequest{OrgId: w.org, Enforcement: allotv1.Enforcement_ENFORCEMENT_READ_ONLY, Reason: "unpaid"})

	var writes []string
	w.eachRPC(t, func(t *testing.T, m rpc.Method, c guardCase, call func(string) reply) {
		var callers []string
		switch {
		case c.allows("owner"):
			callers = []string{w.tokens["owner"], person}
		case c.allows("members"):
			callers = []string{person}
		default:
			return
		}
		w.prepare(t, c)
		first := call(callers[0])
		locked := first.reason() == "ORG_READ_ONLY"
		if m.Reads() || !locked {
			assert.Empty(t, first.reason(), first.body)
		}
		for _, token := range callers[1:] {
			assert.Equal(t, locked, call(token).reason() == "ORG_READ_ONLY", "a person and a key fare alike")
		}
		if !m.Reads() && !locked {
			writes = append(writes, string(m.Descriptor.Name()))
		}
	})
	assert.ElementsMatch(t, []string{
		"CreateTopUp", "CreatePortalSession", "CreateSubscription", "ChangeSubscription", "CancelSubscription",
		"ReleaseAllocation", "MarkNotificationsRead", "CreateOrgToken", "CreateSshCertificate", "CreateTerminalToken", "DownloadHome",
	}, writes)
}

func TestListsWithNoOrgShowATenantOnlyTheirOwn(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	served(t, w.Operator.Payments.CreateRefund, &allotv1.CreateRefundRequest{PaymentId: w.payment, Reason: "test"})
	for _, list := range []string{
		"AllocationService/ListAllocations", "AuditService/ListAuditEntries", "EventService/ListEvents", "IdentityService/ListServiceAccounts",
		"MemberService/ListMemberships", "MemberService/ListJoinRequests", "ProjectService/ListProjects",
		"BillingService/ListLedgerEntries", "BorrowService/ListBorrowRequests", "NotificationService/ListNotifications", "PaymentService/ListPayments", "PaymentService/ListRefunds",
		"DecisionService/ListDecisions", "WebhookService/ListWebhooks", "AiModelService/ListAiCredentials",
		"EntitlementService/ListModuleOverrides", "EntitlementService/ListFeatureFlags", "EntitlementService/ListQuotaOverrides",
	} {
		assert.Contains(t, post(t, w.Server, w.tokens["owner"], "/allot.v1."+list, "{}").body, w.org, list)
		r := post(t, w.Server, w.outsider, "/allot.v1."+list, "{}")
		assert.Equal(t, http.StatusOK, r.status, list)
		assert.NotContains(t, r.body, w.org, list)
		assert.NotContains(t, r.body, w.node, list)
	}
	r := post(t, w.Server, w.tokens["owner"], "/allot.v1.IdentityService/CreateServiceAccount", `{"name": "root", "role": "admin"}`)
	assert.Equal(t, "PERMISSION_DENIED", r.reason(), "leaving org_id out of a write asks for the platform")
}
