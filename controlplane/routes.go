package controlplane

import (
	"cmp"
	"net/http"
	"slices"

	"connectrpc.com/grpchealth"
	"connectrpc.com/grpcreflect"

	"github.com/allot-cloud/allot/controlplane/console"
	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/audit"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/decision"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement"
	"github.com/allot-cloud/allot/controlplane/internal/event"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/naming"
	"github.com/allot-cloud/allot/controlplane/internal/ops"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment"
	"github.com/allot-cloud/allot/controlplane/internal/project"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/statement"
	"github.com/allot-cloud/allot/controlplane/internal/trust"
	"github.com/allot-cloud/allot/controlplane/internal/webhook"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func (s *Server) routes(cfg Config) (http.Handler, error) {
	auditor, metrics := &audit.Service{DB: s.db}, ops.NewMetrics(s.replica)
	pipeline := &rpc.Pipeline{
		// A job's token names its account, and so comes before any other of an identity provider's.
		Resolvers: []rpc.Resolver{s.identity, s.trusts, s.auth},
		Limiter:   s.limiter,
		Authorizer: access.NewAuthorizer(s.roles, s.db, slices.Concat(member.Locators, entitlement.Locators, []access.Locator{
			org.Locator, allocation.Locator, project.Locator, access.RoleLocator, identity.AccountLocator, identity.KeyLocator, trust.Locator,
			billing.BorrowLocator, payment.Locator, decision.Locator, webhook.Locator, webhook.DeliveryLocator, aimodel.CredentialLocator,
		})),
		Witness:   auditor,
		Decisions: s.gate,
		Meter:     metrics,
		Log:       s.log,
	}
	guarded, err := pipeline.HandlerOption()
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle(allotv1connect.NewAccountServiceHandler(s.users, guarded))
	mux.Handle(allotv1connect.NewAiModelServiceHandler(s.models, guarded))
	mux.Handle(allotv1connect.NewAiUsageServiceHandler(s.gateway, guarded))
	mux.Handle(allotv1connect.NewAllocationServiceHandler(s.allocations, guarded))
	mux.Handle(allotv1connect.NewAuditServiceHandler(auditor, guarded))
	mux.Handle(allotv1connect.NewAuthServiceHandler(s.auth, guarded))
	mux.Handle(allotv1connect.NewBillingServiceHandler(s.billing, guarded))
	mux.Handle(allotv1connect.NewBorrowServiceHandler(s.billing, guarded))
	mux.Handle(allotv1connect.NewDecisionServiceHandler(&decision.Service{DB: s.db, Keys: s.keys, Court: s.gate.Court, Rules: s.rules}, guarded))
	mux.Handle(allotv1connect.NewEntitlementServiceHandler(s.entitlements, guarded))
	mux.Handle(allotv1connect.NewEventServiceHandler(&event.Service{DB: s.db}, guarded))
	mux.Handle(allotv1connect.NewHomeServiceHandler(s.allocations, guarded))
	mux.Handle(allotv1connect.NewIdentityServiceHandler(s.identity, guarded))
	mux.Handle(allotv1connect.NewMemberServiceHandler(s.members, guarded))
	mux.Handle(allotv1connect.NewMeterServiceHandler(s.meters, guarded))
	mux.Handle(allotv1connect.NewMetricsServiceHandler(s.metrics, guarded))
	mux.Handle(allotv1connect.NewNameServiceHandler(&naming.Service{DB: s.db, Roles: s.roles}, guarded))
	mux.Handle(allotv1connect.NewNodeServiceHandler(s.fleet, guarded))
	mux.Handle(allotv1connect.NewNotificationServiceHandler(s.notices, guarded))
	mux.Handle(allotv1connect.NewOidcTrustServiceHandler(s.trusts, guarded))
	mux.Handle(allotv1connect.NewOpsServiceHandler(&ops.Service{Writer: s.writer, Keys: s.keys, Replica: s.replica}, guarded))
	mux.Handle(allotv1connect.NewOrgServiceHandler(s.orgs, guarded))
	mux.Handle(allotv1connect.NewPaymentServiceHandler(s.payments, guarded))
	mux.Handle(allotv1connect.NewPlanCheckServiceHandler(s.planChecks(pipeline), guarded))
	mux.Handle(allotv1connect.NewPlanServiceHandler(s.plans, guarded))
	mux.Handle(allotv1connect.NewPolicyServiceHandler(s.settings, guarded))
	mux.Handle(allotv1connect.NewProjectServiceHandler(s.projects, guarded))
	mux.Handle(allotv1connect.NewRoleServiceHandler(s.orgRoles, guarded))
	mux.Handle(allotv1connect.NewRuleServiceHandler(s.rules, guarded))
	mux.Handle(allotv1connect.NewSkuServiceHandler(s.fleet, guarded))
	mux.Handle(allotv1connect.NewSshServiceHandler(s.credentials, guarded))
	mux.Handle(allotv1connect.NewStatementServiceHandler(&statement.Service{DB: s.db, Currency: s.currency, Issuer: cmp.Or(cfg.PublicURL, "Allot")}, guarded))
	mux.Handle(allotv1connect.NewStorageServiceHandler(s.storage, guarded))
	mux.Handle(allotv1connect.NewSubscriptionServiceHandler(s.subscriptions, guarded))
	mux.Handle(allotv1connect.NewTerminalServiceHandler(s.terminals, guarded))
	mux.Handle(allotv1connect.NewUsageServiceHandler(s.usage, guarded))
	mux.Handle(allotv1connect.NewUserServiceHandler(s.users, guarded))
	mux.Handle(allotv1connect.NewWebhookServiceHandler(s.webhooks, guarded))
	mux.Handle(s.gateway.Handler(pipeline))
	s.storage.Mount(mux, pipeline)
	mux.Handle(s.terminals.Handler(pipeline))
	mux.Handle(rpc.Alias("/api/v1/admin/ops/overview", allotv1connect.OpsServiceGetOverviewProcedure, mux))
	mux.Handle(pipeline.Require("ops.read", "GET /metrics", metrics))

	// The schema, the token keys and the replica's health are public.
	names := []string{grpchealth.HealthV1ServiceName}
	for _, service := range rpc.Services() {
		names = append(names, string(service.FullName()))
	}
	reflector, health := grpcreflect.NewStaticReflector(names...), ops.NewHealth(s.db)
	mux.Handle(pipeline.Open(grpcreflect.NewHandlerV1(reflector, rpc.SmallRequests)))
	mux.Handle(pipeline.Open(grpcreflect.NewHandlerV1Alpha(reflector, rpc.SmallRequests)))
	mux.Handle(pipeline.Open(grpchealth.NewHandler(health, rpc.SmallRequests)))
	mux.Handle(pipeline.Open("GET /health", health))
	mux.Handle(pipeline.Open("GET /.well-known/jwks.json", http.HandlerFunc(s.auth.ServeJWKS)))

	// An event is signed, and the page that a payer comes back to is the same for all.
	mux.Handle(pipeline.Open("POST /webhooks/stripe", metrics.CountStripe(s.payments.ServeWebhook)))
	mux.Handle(pipeline.Open("GET "+payment.ReturnPath, http.HandlerFunc(payment.ServeReturn)))

	site, err := console.Beside(mux)
	if err != nil {
		return nil, err
	}
	return rpc.Edge{Origins: cfg.origins(), Proxies: cfg.trustedProxies, Stall: s.stall, Tracer: cfg.tracer()}.Wrap(site)
}
