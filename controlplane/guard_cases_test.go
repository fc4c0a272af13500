package controlplane_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The built-in roles.
var (
	orgRoles      = []string{"owner", "developer", "member", "billing"}
	platformRoles = []string{"admin", "billing_operator", "viewer", "service"}
	expandRoles   = strings.NewReplacer("tenants", strings.Join(orgRoles, " "), "operators", "admin billing_operator viewer")
)

// barredURL can be saved, and is refused when it is dialled.
const barredURL = "https://localhost/hook"

// A world has one of everything, and a service account's token for each role.
// Its org's objects are the targets, and the allocations are its developer's: one is active, and the evicted one has a kept home.
type world struct {
	*allottest.Server
	tokens                                                                map[string]string
	outsider                                                              string
	org, plan, sku, node, setting, allocation, account, key, job          string
	user, membership, invitation, request, passcode, role, project, trust string
	sparePlan, spareSku, spareNode, evicted                               string
	payment, notification, rule, decision                                 string
	webhook, delivery                                                     string
	aiModel, aiCredential                                                 string
	meter, module, flag, quota, reservation                               string
	loans                                                                 [3]string
	stripe                                                                *fakestripe.Server
}

// A guardCase is one RPC's valid request, and the roles that may make it. In
// that list "tenants" are the four of an org, "operators" the three of the
// platform that can read, "people" any person, "members" the people of the
// org, and "anyone" needs no token.
type guardCase struct {
	request proto.Message
	roles   string
}

func (c guardCase) allows(role string) bool {
	return slices.Contains(strings.Fields(expandRoles.Replace(c.roles)), role)
}

// cases are in an order in which an admin can make them all.
func (w world) cases() []guardCase {
	return []guardCase{
		{&allotv1.GetCallerRequest{}, "tenants operators service"},
		{&allotv1.GetNamesRequest{OrgId: w.org, Ids: []string{w.org}}, "tenants operators"},

		{&allotv1.CreatePlanRequest{Code: "new"}, "admin"},
		{&allotv1.GetPlanRequest{Id: w.plan}, "operators"},
		{&allotv1.ListPlansRequest{}, "operators"},
		{&allotv1.UpdatePlanRequest{Id: w.plan}, "admin"},
		{&allotv1.DeletePlanRequest{Id: w.sparePlan}, "admin"},

		{&allotv1.CreateSkuRequest{Code: "new", PricePerHourMinor: new(int64(1))}, "admin"},
		{&allotv1.GetSkuRequest{Id: w.sku}, "tenants operators people"},
		{&allotv1.ListSkusRequest{}, "tenants operators people"},
		{&allotv1.UpdateSkuRequest{Id: w.sku}, "admin"},
		{&allotv1.DeleteSkuRequest{Id: w.spareSku}, "admin"},

		{&allotv1.GetNodeKeyRequest{}, "admin viewer"},
		{&allotv1.CreateNodeRequest{Name: "new", Sku: "gpu", Region: "local", Backend: "demo"}, "admin"},
		{&allotv1.GetNodeRequest{Id: w.node}, "admin viewer"},
		{&allotv1.ListNodesRequest{}, "admin viewer"},
		{&allotv1.UpdateNodeRequest{Id: w.node}, "admin"},
		{&allotv1.ProbeNodeRequest{Id: w.node}, "admin"},
		{&allotv1.DrainNodeRequest{Id: w.node}, "admin"},
		{&allotv1.UndrainNodeRequest{Id: w.node}, "admin"},
		{&allotv1.ImportNodesRequest{Rows: []*allotv1.NodeRow{{Name: "imported", Sku: "gpu", Region: "far", Backend: "demo"}}}, "admin"},
		{&allotv1.DeleteNodeRequest{Id: w.spareNode}, "admin"},

		{&allotv1.CreatePolicyKeyRequest{Key: "billing.window_seconds", Value: "30", Scope: "org", ScopeId: w.org}, "admin"},
		{&allotv1.GetPolicyKeyRequest{Id: w.setting}, "admin viewer"},
		{&allotv1.ListPolicyKeysRequest{}, "admin viewer"},
		{&allotv1.UpdatePolicyKeyRequest{Id: w.setting}, "admin"},
		{&allotv1.DeletePolicyKeyRequest{Id: w.setting}, "admin"},
		{&allotv1.ResolvePolicyKeyRequest{Key: "billing.window_seconds", OrgId: w.org}, "tenants operators"},
		{&allotv1.ListPolicyValuesRequest{OrgId: w.org}, "tenants operators"},
		{&allotv1.ListPolicyKeyDefinitionsRequest{}, "tenants operators service"},

		{&allotv1.CheckRuleRequest{Rego: idleRule}, "admin viewer"},
		{&allotv1.CreateRuleRequest{Name: "new", Rego: idleRule}, "admin"},
		{&allotv1.GetRuleRequest{Id: w.rule}, "admin viewer"},
		{&allotv1.ListRulesRequest{}, "admin viewer"},
		{&allotv1.ListRuleVersionsRequest{Id: w.rule}, "admin viewer"},
		{&allotv1.UpdateRuleRequest{Id: w.rule}, "admin"},
		{&allotv1.DeleteRuleRequest{Id: w.rule}, "admin"},

		{&allotv1.ListDecisionsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.GetDecisionRequest{Id: w.decision}, "owner admin viewer"},
		{&allotv1.GetOwnDecisionRequest{}, "tenants operators service"},
		{&allotv1.ReplayDecisionsRequest{Proposal: &allotv1.ReplayDecisionsRequest_Rule{Rule: &allotv1.ProposedRule{Name: "new", Rego: idleRule}}}, "admin viewer"},
		{&allotv1.CheckPlanRequest{}, "tenants operators service"},

		{&allotv1.GetEntitlementsRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.CreateModuleOverrideRequest{OrgId: w.org, Module: "new"}, "admin"},
		{&allotv1.GetModuleOverrideRequest{Id: w.module}, "tenants operators service"},
		{&allotv1.ListModuleOverridesRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.UpdateModuleOverrideRequest{Id: w.module}, "admin"},
		{&allotv1.DeleteModuleOverrideRequest{Id: w.module}, "admin"},
		{&allotv1.CreateFeatureFlagRequest{OrgId: w.org, Key: "new"}, "admin"},
		{&allotv1.GetFeatureFlagRequest{Id: w.flag}, "tenants operators service"},
		{&allotv1.ListFeatureFlagsRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.UpdateFeatureFlagRequest{Id: w.flag}, "admin"},
		{&allotv1.DeleteFeatureFlagRequest{Id: w.flag}, "admin"},
		{&allotv1.CreateQuotaOverrideRequest{OrgId: w.org, Meter: "ai_tokens", Quota: &allotv1.Quota{}}, "admin"},
		{&allotv1.GetQuotaOverrideRequest{Id: w.quota}, "tenants operators service"},
		{&allotv1.ListQuotaOverridesRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.UpdateQuotaOverrideRequest{Id: w.quota}, "admin"},
		{&allotv1.DeleteQuotaOverrideRequest{Id: w.quota}, "admin"},

		{&allotv1.RecordUsageRequest{OrgId: w.org, Events: []*allotv1.UsageEvent{{Id: "new", Meter: "pages", Quantity: 1}}}, "owner developer admin service"},
		{&allotv1.CheckQuotaRequest{OrgId: w.org, Meter: "events", Reserve: true}, "owner developer admin service"},
		{&allotv1.ReleaseReservationRequest{OrgId: w.org, Id: w.reservation}, "owner developer admin service"},
		{&allotv1.GetUsageRequest{OrgId: w.org, Meter: "events"}, "tenants operators service"},
		{&allotv1.ListUsageRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.QueryUsageRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.ExportUsageRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.ListAiCallsRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.ExportAiCallsRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.QueryAiUsageRequest{OrgId: w.org}, "tenants operators service"},
		{&allotv1.ExportAiUsageRequest{OrgId: w.org}, "tenants operators service"},

		{&allotv1.CreateMeterRequest{Code: "new"}, "admin"},
		{&allotv1.GetMeterRequest{Id: w.meter}, "tenants operators service"},
		{&allotv1.ListMetersRequest{}, "tenants operators service"},
		{&allotv1.UpdateMeterRequest{Id: w.meter}, "admin"},
		{&allotv1.DeleteMeterRequest{Id: w.meter}, "admin"},

		{&allotv1.PreviewAllocationRequest{OrgId: w.org, Sku: "gpu"}, "owner developer admin viewer"},
		{&allotv1.CreateAllocationRequest{OrgId: w.org, Name: "new", Sku: "gpu"}, "owner developer admin"},
		{&allotv1.GetAllocationRequest{Id: w.allocation}, "owner developer operators"},
		{&allotv1.ListAllocationsRequest{OrgId: w.org}, "owner developer member operators"},
		{&allotv1.WaitAllocationRequest{Id: w.allocation}, "owner developer operators"},
		{&allotv1.GetAllocationBurnRequest{AllocationId: w.allocation}, "owner developer operators"},
		{&allotv1.CreateSshCertificateRequest{AllocationId: w.allocation, PublicKey: sshhost.NewKey().Public}, "owner developer admin"},
		{&allotv1.CreateTerminalTokenRequest{AllocationId: w.allocation}, "owner developer admin"},
		{&allotv1.GetAllocationMetricsRequest{AllocationId: w.allocation}, "owner developer admin"},
		{&allotv1.ListAllocationMetricsRequest{AllocationId: w.allocation}, "owner developer admin"},
		{&allotv1.GetStartupLogRequest{Id: w.allocation}, "owner developer admin"},
		{&allotv1.UpdateAllocationRequest{Id: w.allocation}, "owner developer admin"},
		{&allotv1.ReleaseAllocationRequest{Id: w.allocation, Reason: "test"}, "owner developer admin"},
		{&allotv1.DownloadHomeRequest{AllocationId: w.evicted}, "owner developer admin"},

		{&allotv1.GetBalanceRequest{OrgId: w.org}, "owner developer billing operators"},
		{&allotv1.ListLedgerEntriesRequest{OrgId: w.org}, "owner billing operators"},
		{&allotv1.AdjustBalanceRequest{OrgId: w.org, Direction: 1, AmountMinor: 1, Currency: "USD", Reason: "test"}, "admin billing_operator"},
		{&allotv1.VerifyLedgerRequest{}, "admin billing_operator"},
		{&allotv1.GetBurnRequest{OrgId: w.org}, "owner developer billing operators"},
		{&allotv1.GetStatementRequest{OrgId: w.org}, "owner billing operators"},
		{&allotv1.ExportStatementRequest{OrgId: w.org}, "owner billing operators"},

		{&allotv1.CreateBorrowRequestRequest{OrgId: w.org, Months: 1, Reason: "test"}, "owner admin"},
		{&allotv1.ListBorrowRequestsRequest{OrgId: w.org}, "owner developer billing operators"},
		{&allotv1.WithdrawBorrowRequestRequest{Id: w.loans[0]}, "owner admin"},
		{&allotv1.ApproveBorrowRequestRequest{Id: w.loans[1]}, "admin billing_operator"},
		{&allotv1.RejectBorrowRequestRequest{Id: w.loans[2], Reason: "test"}, "admin billing_operator"},

		{&allotv1.ListNotificationsRequest{OrgId: w.org}, "owner developer billing operators"},
		{&allotv1.MarkNotificationsReadRequest{OrgId: w.org, UpToId: w.notification}, "owner developer billing operators"},

		{&allotv1.CreateTopUpRequest{OrgId: w.org, AmountMinor: 1000, Currency: "USD"}, "owner billing admin"},
		{&allotv1.GetPaymentRequest{Id: w.payment}, "owner billing operators"},
		{&allotv1.ListPaymentsRequest{OrgId: w.org}, "owner billing operators"},
		{&allotv1.ReconcilePaymentRequest{Id: w.payment}, "admin billing_operator"},
		{&allotv1.CreateRefundRequest{PaymentId: w.payment, Reason: "test"}, "admin billing_operator"},
		{&allotv1.ListRefundsRequest{OrgId: w.org}, "owner billing operators"},

		{&allotv1.GetBillingStatusRequest{OrgId: w.org}, "owner developer billing operators"},
		{&allotv1.ListSubscriptionPlansRequest{OrgId: w.org}, "owner billing operators"},
		{&allotv1.CreateSubscriptionRequest{OrgId: w.org, Plan: "gold"}, "owner billing admin"},
		{&allotv1.ChangeSubscriptionRequest{OrgId: w.org, Plan: "gold"}, "owner billing admin"},
		{&allotv1.CancelSubscriptionRequest{OrgId: w.org}, "owner billing admin"},
		{&allotv1.CreatePortalSessionRequest{OrgId: w.org}, "owner billing admin"},
		{&allotv1.OverrideEnforcementRequest{OrgId: w.org, Enforcement: allotv1.Enforcement_ENFORCEMENT_WARNING, Reason: "test"}, "admin billing_operator"},

		{&allotv1.CreateServiceAccountRequest{OrgId: w.org, Name: "new", Role: "owner"}, "owner admin"},
		{&allotv1.GetServiceAccountRequest{Id: w.account}, "owner admin viewer"},
		{&allotv1.ListServiceAccountsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.UpdateServiceAccountRequest{Id: w.account}, "owner admin"},
		{&allotv1.CreateApiKeyRequest{ServiceAccountId: w.account, Name: "new"}, "owner admin"},
		{&allotv1.GetApiKeyRequest{Id: w.key}, "owner admin viewer"},
		{&allotv1.ListApiKeysRequest{ServiceAccountId: w.account}, "owner admin viewer"},
		{&allotv1.UpdateApiKeyRequest{Id: w.key}, "owner admin"},
		{&allotv1.RevokeApiKeyRequest{Id: w.key}, "owner admin"},
		{&allotv1.CreateOidcTrustRequest{ServiceAccountId: w.account, Issuer: "https://ci.example.edu", Subject: "new"}, "owner admin"},
		{&allotv1.GetOidcTrustRequest{Id: w.trust}, "owner admin viewer"},
		{&allotv1.ListOidcTrustsRequest{ServiceAccountId: w.account}, "owner admin viewer"},
		{&allotv1.UpdateOidcTrustRequest{Id: w.trust}, "owner admin"},
		{&allotv1.DeleteOidcTrustRequest{Id: w.trust}, "owner admin"},
		{&allotv1.DeleteServiceAccountRequest{Id: w.account}, "owner admin"},

		{&allotv1.CreateProjectRequest{OrgId: w.org, Name: "new"}, "tenants admin"},
		{&allotv1.GetProjectRequest{Id: w.project}, "tenants operators"},
		{&allotv1.ListProjectsRequest{OrgId: w.org}, "tenants operators"},
		{&allotv1.UpdateProjectRequest{Id: w.project}, "owner developer admin"},
		{&allotv1.DeleteProjectRequest{Id: w.project}, "owner developer admin"},

		{&allotv1.CreateFolderRequest{OrgId: w.org, Path: "new"}, "owner developer member admin"},
		{&allotv1.GetFileRequest{OrgId: w.org, Space: allotv1.Space_SPACE_SHARED, Path: "data"}, "owner developer member admin"},
		{&allotv1.ListFilesRequest{OrgId: w.org}, "owner developer member admin"},
		{&allotv1.RenameFileRequest{OrgId: w.org, Path: "new", NewPath: "old"}, "owner developer member admin"},
		{&allotv1.DeleteFileRequest{OrgId: w.org, Path: "old"}, "owner developer member admin"},
		{&allotv1.GetStorageUsageRequest{OrgId: w.org}, "owner developer member admin"},

		{&allotv1.GetRoleCatalogRequest{}, "tenants operators service"},
		{&allotv1.CreateRoleRequest{OrgId: w.org, Name: "new"}, "owner admin"},
		{&allotv1.GetRoleRequest{Id: w.role}, "tenants operators"},
		{&allotv1.ListRolesRequest{OrgId: w.org}, "tenants operators"},
		{&allotv1.UpdateRoleRequest{Id: w.role}, "owner admin"},
		{&allotv1.DeleteRoleRequest{Id: w.role}, "owner admin"},

		{&allotv1.GetMembershipRequest{Id: w.membership}, "tenants operators"},
		{&allotv1.ListMembershipsRequest{OrgId: w.org}, "tenants operators"},
		{&allotv1.UpdateMembershipRequest{Id: w.membership, Role: new("billing")}, "owner admin"},
		{&allotv1.CreateInvitationRequest{OrgId: w.org, Email: "new@example.edu", Role: "owner"}, "owner admin"},
		{&allotv1.ListInvitationsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.RevokeInvitationRequest{Id: w.invitation}, "owner admin"},
		{&allotv1.ListJoinRequestsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.DecideJoinRequestRequest{Id: w.request}, "owner admin"},
		{&allotv1.CreatePasscodeRequest{OrgId: w.org, Role: "owner"}, "owner admin"},
		{&allotv1.ListPasscodesRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.RevokePasscodeRequest{Id: w.passcode}, "owner admin"},
		{&allotv1.DeleteMembershipRequest{Id: w.membership}, "owner admin"},
		{&allotv1.CreateMembershipRequest{OrgId: w.org, UserId: w.user, Role: "member"}, "admin"},

		{&allotv1.CreateUserRequest{Email: "new@example.edu"}, "admin"},
		{&allotv1.GetUserRequest{Id: w.user}, "admin viewer"},
		{&allotv1.ListUsersRequest{}, "admin viewer"},
		{&allotv1.UpdateUserRequest{Id: w.user}, "admin"},
		{&allotv1.ResetUserMfaRequest{Id: w.user, Reason: "test"}, "admin"},
		{&allotv1.ImpersonateRequest{UserId: w.user, Reason: "test"}, "admin"},
		{&allotv1.DeleteUserRequest{Id: w.user}, "admin"},
		{&allotv1.RotateSigningKeyRequest{}, "admin"},
		{&allotv1.CreateOrgTokenRequest{OrgId: w.org}, "tenants"},

		{&allotv1.CreateAiModelRequest{Name: "new", Api: "openai", UpstreamModel: "new"}, "admin"},
		{&allotv1.GetAiModelRequest{Id: w.aiModel}, "admin viewer"},
		{&allotv1.ListAiModelsRequest{OrgId: w.org}, "tenants operators"},
		{&allotv1.UpdateAiModelRequest{Id: w.aiModel}, "admin"},
		{&allotv1.CreateAiCredentialRequest{OrgId: w.org, Model: "new", ApiKeyWo: "sk-new"}, "owner admin"},
		{&allotv1.GetAiCredentialRequest{Id: w.aiCredential}, "owner admin viewer"},
		{&allotv1.ListAiCredentialsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.UpdateAiCredentialRequest{Id: w.aiCredential}, "owner admin"},
		{&allotv1.DeleteAiCredentialRequest{Id: w.aiCredential}, "owner admin"},
		{&allotv1.DeleteAiModelRequest{Id: w.aiModel}, "admin"},

		{&allotv1.ListEventTypesRequest{}, "tenants operators service"},
		{&allotv1.CreateWebhookRequest{OrgId: w.org, Name: "new", Url: barredURL}, "owner admin"},
		{&allotv1.GetWebhookRequest{Id: w.webhook}, "owner admin viewer"},
		{&allotv1.ListWebhooksRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.UpdateWebhookRequest{Id: w.webhook}, "owner admin"},
		{&allotv1.RotateWebhookSecretRequest{Id: w.webhook}, "owner admin"},
		{&allotv1.PingWebhookRequest{Id: w.webhook}, "owner admin"},
		{&allotv1.ListWebhookDeliveriesRequest{WebhookId: w.webhook}, "owner admin viewer"},
		{&allotv1.GetWebhookDeliveryRequest{Id: w.delivery}, "owner admin viewer"},
		{&allotv1.RedeliverWebhookRequest{WebhookId: w.webhook}, "owner admin"},
		{&allotv1.DeleteWebhookRequest{Id: w.webhook}, "owner admin"},

		{&allotv1.ListAuditEntriesRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.ExportAuditEntriesRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.ListEventsRequest{OrgId: w.org}, "owner admin viewer"},
		{&allotv1.ListDeadJobsRequest{}, "admin viewer"},
		{&allotv1.RetryDeadJobRequest{Id: w.job}, "admin"},
		{&allotv1.GetOverviewRequest{}, "admin"},

		{&allotv1.CreateOrgRequest{Slug: "new", Plan: "default"}, "admin"},
		{&allotv1.GetOrgRequest{Id: w.org}, "tenants operators"},
		{&allotv1.ListOrgsRequest{}, "tenants operators people"},
		{&allotv1.UpdateOrgProfileRequest{Id: w.org}, "owner admin"},
		{&allotv1.LeaveOrgRequest{OrgId: w.org}, "members"},
		{&allotv1.UpdateOrgRequest{Id: w.org}, "admin"},
		{&allotv1.SuspendOrgRequest{Id: w.org, Reason: "test"}, "admin"},
		{&allotv1.ReactivateOrgRequest{Id: w.org}, "admin"},
		{&allotv1.DeleteOrgRequest{Id: w.org}, "admin"},

		// These need only get past the guard. TestEveryChangeToAnAccountIsAudited takes them further.
		{&allotv1.GetAuthOptionsRequest{}, "anyone"},
		{&allotv1.SignUpRequest{Name: "New", Email: "new@example.edu", Password: goodPassword}, "anyone"},
		{&allotv1.LoginRequest{Email: "new@example.edu"}, "anyone"},
		{&allotv1.CompleteLoginRequest{Token: "x", Code: "x"}, "anyone"},
		{&allotv1.LoginWithLinkRequest{Token: "x"}, "anyone"},
		{&allotv1.BeginOidcLoginRequest{RedirectUri: "http://127.0.0.1/done"}, "anyone"},
		{&allotv1.CompleteOidcLoginRequest{Flow: "x", Code: "x", State: "x"}, "anyone"},
		{&allotv1.RefreshSessionRequest{RefreshToken: "x"}, "anyone"},
		{&allotv1.VerifyEmailRequest{Token: "x"}, "anyone"},
		{&allotv1.RequestPasswordResetRequest{Email: "nobody@example.edu"}, "anyone"},
		{&allotv1.ResetPasswordRequest{Token: "x", NewPassword: goodPassword}, "anyone"},

		{&allotv1.GetProfileRequest{}, "people"},
		{&allotv1.UpdateProfileRequest{}, "people"},
		{&allotv1.SendVerificationEmailRequest{}, "people"},
		{&allotv1.ChangePasswordRequest{NewPassword: goodPassword}, "people"},
		{&allotv1.BeginTotpRequest{}, "people"},
		{&allotv1.ConfirmTotpRequest{Code: "x"}, "people"},
		{&allotv1.DisableTotpRequest{Code: "x"}, "people"},
		{&allotv1.RenewRecoveryCodesRequest{Code: "x"}, "people"},
		{&allotv1.BeginOidcLinkRequest{RedirectUri: "http://127.0.0.1/done"}, "people"},
		{&allotv1.CreateUserApiKeyRequest{Name: "new"}, "people"},
		{&allotv1.ListUserApiKeysRequest{}, "people"},
		{&allotv1.RevokeUserApiKeyRequest{Id: w.key}, "people"},
		{&allotv1.AcceptInvitationRequest{Token: "x"}, "people"},
		{&allotv1.RequestToJoinRequest{Org: "chemistry"}, "people"},
		{&allotv1.ListOwnJoinRequestsRequest{}, "people"},
		{&allotv1.JoinWithPasscodeRequest{Code: "x"}, "people"},
		{&allotv1.ExportAccountRequest{}, "people"},
		{&allotv1.DeleteAccountRequest{}, "people"},
		{&allotv1.LogoutRequest{}, "people"},
	}
}

func newWorld(t *testing.T, options ...allottest.Option) world {
	t.Helper()
	srv, stripe := allottest.StartWithStripe(t, append(options, allottest.WithStoppedClock())...)
	w := world{Server: srv, stripe: stripe, org: srv.NewOrg("physics", 100_000).Id, tokens: map[string]string{}}
	w.sku, w.spareSku = srv.NewSku("gpu", 100, 2).Id, srv.NewSku("spare", 1, 0).Id
	l := w.lab(t)
	chemistry := srv.NewOrg("chemistry", 100_000).Id
	w.outsider = srv.NewToken(chemistry, "owner")
	w.turnDown(t, w.outsider, chemistry)
	for _, role := range orgRoles {
		w.tokens[role] = srv.NewToken(w.org, role)
	}
	for _, role := range platformRoles {
		w.tokens[role] = srv.NewToken("", role)
	}
	for _, token := range w.tokens {
		w.turnDown(t, token, w.org)
	}
	w.rule = l.addRule(&allotv1.CreateRuleRequest{Name: "idle", Rego: idleRule, Scope: "org", ScopeId: w.org}).Id
	w.decision = l.decisions(&allotv1.ListDecisionsRequest{OrgId: w.org})[0].Id
	w.evicted = srv.Allocate(srv.Client(w.tokens["developer"]), &allotv1.CreateAllocationRequest{OrgId: w.org, Name: "evicted", Sku: "gpu"}).Id
	w.Release(w.Operator, w.evicted, "test")
	w.allocation = srv.Allocate(srv.Client(w.tokens["developer"]), &allotv1.CreateAllocationRequest{OrgId: w.org, Name: "train", Sku: "gpu", StartupScript: "true"}).Id
	create := func(procedure, wrapper, body string) string {
		r := post(t, srv, srv.Token, "/allot.v1."+procedure, body)
		require.Equal(t, http.StatusOK, r.status, r.body)
		return r.field(t, wrapper).(map[string]any)["id"].(string)
	}
	w.plan = create("PlanService/CreatePlan", "plan", `{"code": "gold", "priceMinor": 4900}`)
	w.sparePlan = create("PlanService/CreatePlan", "plan", `{"code": "spare"}`)
	w.node = create("NodeService/CreateNode", "node", `{"name": "x", "sku": "gpu", "region": "far", "backend": "demo"}`)
	w.spareNode = create("NodeService/CreateNode", "node", `{"name": "y", "sku": "gpu", "region": "far", "backend": "demo"}`)
	w.setting = create("PolicyService/CreatePolicyKey", "policyKey", `{"key": "auth.signup", "value": "closed"}`)
	w.account = create("IdentityService/CreateServiceAccount", "serviceAccount", fmt.Sprintf(`{"orgId": %q, "name": "ci", "role": "member"}`, w.org))
	w.key = create("IdentityService/CreateApiKey", "apiKey", fmt.Sprintf(`{"serviceAccountId": %q, "name": "ci"}`, w.account))
	w.trust = create("OidcTrustService/CreateOidcTrust", "oidcTrust",
		fmt.Sprintf(`{"serviceAccountId": %q, "issuer": "https://ci.example.edu", "subject": "main"}`, w.account))
	w.project = create("ProjectService/CreateProject", "project", fmt.Sprintf(`{"orgId": %q, "name": "thesis"}`, w.org))
	create("StorageService/CreateFolder", "file", fmt.Sprintf(`{"orgId": %q, "space": "SPACE_SHARED", "path": "data"}`, w.org))
	w.passcode = create("MemberService/CreatePasscode", "passcode", fmt.Sprintf(`{"orgId": %q, "role": "member"}`, w.org))
	w.webhook = create("WebhookService/CreateWebhook", "webhook",
		fmt.Sprintf(`{"orgId": %q, "name": "chat", "url": %q, "eventTypes": ["webhook.ping"]}`, w.org, barredURL))
	w.delivery = create("WebhookService/PingWebhook", "webhookDelivery", fmt.Sprintf(`{"id": %q}`, w.webhook))
	w.aiModel = create("AiModelService/CreateAiModel", "aiModel", `{"name": "gpt", "api": "openai", "upstreamModel": "gpt"}`)
	w.aiCredential = create("AiModelService/CreateAiCredential", "aiCredential", fmt.Sprintf(`{"orgId": %q, "model": "gpt", "apiKeyWo": "sk-own"}`, w.org))
	w.meter = create("MeterService/CreateMeter", "meter", `{"code": "pages", "priceMinor": 1}`)
	w.module = create("EntitlementService/CreateModuleOverride", "moduleOverride", fmt.Sprintf(`{"orgId": %q, "module": "ai"}`, w.org))
	w.flag = create("EntitlementService/CreateFeatureFlag", "featureFlag", fmt.Sprintf(`{"orgId": %q, "key": "beta"}`, w.org))
	w.quota = srv.SetQuota(w.org, "events", &allotv1.Quota{Limit: 1000}).Id
	w.reservation = create("UsageService/CheckQuota", "reservation", fmt.Sprintf(`{"orgId": %q, "meter": "events", "reserve": true}`, w.org))
	w.role = l.newRole("idle")
	w.invitation, _ = l.invite("invited@example.edu", "member")
	user := l.hire("user", "member")
	w.user, w.membership = user.ID, l.membership(user).Id
	w.request = served(t, user.Client.Members.RequestToJoin, &allotv1.RequestToJoinRequest{Org: "physics", Role: "owner"}).JoinRequest.Id
	require.NoError(t, srv.Superuser().QueryRow(t.Context(), `
		INSERT INTO river.river_job (kind, args, state, attempt, max_attempts, finalized_at)
		VALUES ('task', '{"name": "idempotency.forget"}', 'discarded', 1, 1, now()) RETURNING 'job_' || id`).Scan(&w.job))

	served(t, w.Operator.Orgs.UpdateOrg, &allotv1.UpdateOrgRequest{Id: w.org, Allowance: &allotv1.Allowance{MonthlyMinor: 1000}})
	for i := range w.loans {
		w.loans[i] = create("BorrowService/CreateBorrowRequest", "borrowRequest", fmt.Sprintf(`{"orgId": %q, "months": 1, "reason": "thesis"}`, w.org))
	}
	w.payment = create("PaymentService/CreateTopUp", "payment", fmt.Sprintf(`{"orgId": %q, "amountMinor": 1000, "currency": "USD"}`, w.org))
	w.pay(t, w.payment)
	w.notification = served(t, w.Operator.Notifications.ListNotifications, &allotv1.ListNotificationsRequest{OrgId: w.org}).Notifications[0].Id
	return w
}

// turnDown gives a caller a denial of their own to ask about, as the spare SKU has no node.
func (w world) turnDown(t *testing.T, token, org string) {
	t.Helper()
	_, err := w.Client(token).Allocations.CreateAllocation(t.Context(), &allotv1.CreateAllocationRequest{OrgId: org, Name: "none", Sku: "spare"})
	require.Error(t, err)
}

func (w world) pay(t *testing.T, payment string) {
	t.Helper()
	require.NoError(t, w.stripe.Pay(payment))
	w.Deliver(w.stripe)
}

func (w world) subscribe(t *testing.T) {
	t.Helper()
	w.pay(t, served(t, w.Operator.Subscriptions.CreateSubscription, &allotv1.CreateSubscriptionRequest{OrgId: w.org, Plan: "gold"}).Payment.Id)
}

// prepare does what a case needs, and the cases before it could not have borne.
func (w world) prepare(t *testing.T, c guardCase) {
	t.Helper()
	switch c.request.(type) {
	case *allotv1.ChangeSubscriptionRequest:
		w.subscribe(t)
	case *allotv1.DeleteOrgRequest:
		w.releaseAll(t)
	}
}
