// Package client is Allot's Go SDK.
//
// A Client holds one generated Connect client for each service. Its calls
// work over HTTP/1.1. Each mutation carries an idempotency key, so the Client
// can repeat it when a reply is lost; see [Config] for the rest. A failed call
// returns an [*Error]. [LoadConfig] finds the credentials that allot itself uses.
//
// [Client.Complete] and [Client.Stream] call a language model of any vendor through the gateway.
//
// A [Service] is for a service built on Allot: cached entitlements, quota checks,
// a queue on disk for usage, webhooks and middleware, made to outlast an outage.
package client

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// The errors of [New] and [LoadConfig], for callers that word the next step in their own terms.
var (
	ErrEndpoint = errors.New("endpoint")
	ErrToken    = errors.New("token")
)

// Config says where the server is and how to call it.
type Config struct {
	// Endpoint is the server's URL, such as https://allot.example.com.
	Endpoint string
	// Token is an API key, or another bearer token that needs no renewing.
	Token string
	// TokenSource supplies the tokens when Token is empty.
	TokenSource TokenSource
	// Anonymous lets both be left out, for the calls that take no token, such as Login.
	Anonymous bool
	// UserAgent names the calling program in the audit log.
	UserAgent string
	// HTTPClient defaults to one that obeys the proxy variables.
	HTTPClient connect.HTTPClient
	// RetryFor is how long a call is repeated while the server is unavailable:
	// 10 seconds unless given. A rate-limited call waits as the server asks,
	// for as long as its context lets it, unless the limit is on login attempts.
	// A negative value turns both off.
	RetryFor time.Duration
}

// A Client calls one server as one caller. It is safe for concurrent use.
type Client struct {
	Account       allotv1connect.AccountServiceClient
	AiModels      allotv1connect.AiModelServiceClient
	AiUsage       allotv1connect.AiUsageServiceClient
	Allocations   allotv1connect.AllocationServiceClient
	Audit         allotv1connect.AuditServiceClient
	Auth          allotv1connect.AuthServiceClient
	Billing       allotv1connect.BillingServiceClient
	Borrowing     allotv1connect.BorrowServiceClient
	Decisions     allotv1connect.DecisionServiceClient
	Entitlements  allotv1connect.EntitlementServiceClient
	Events        allotv1connect.EventServiceClient
	Homes         allotv1connect.HomeServiceClient
	Identity      allotv1connect.IdentityServiceClient
	Members       allotv1connect.MemberServiceClient
	Meters        allotv1connect.MeterServiceClient
	Metrics       allotv1connect.MetricsServiceClient
	Names         allotv1connect.NameServiceClient
	Nodes         allotv1connect.NodeServiceClient
	Notifications allotv1connect.NotificationServiceClient
	Ops           allotv1connect.OpsServiceClient
	Orgs          allotv1connect.OrgServiceClient
	Payments      allotv1connect.PaymentServiceClient
	PlanChecks    allotv1connect.PlanCheckServiceClient
	Plans         allotv1connect.PlanServiceClient
	Policy        allotv1connect.PolicyServiceClient
	Projects      allotv1connect.ProjectServiceClient
	Roles         allotv1connect.RoleServiceClient
	Rules         allotv1connect.RuleServiceClient
	Skus          allotv1connect.SkuServiceClient
	SSH           allotv1connect.SshServiceClient
	Statements    allotv1connect.StatementServiceClient
	Storage       allotv1connect.StorageServiceClient
	Subscriptions allotv1connect.SubscriptionServiceClient
	Terminals     allotv1connect.TerminalServiceClient
	Trusts        allotv1connect.OidcTrustServiceClient
	Usage         allotv1connect.UsageServiceClient
	Users         allotv1connect.UserServiceClient
	Webhooks      allotv1connect.WebhookServiceClient

	gateway gateway
}

// New checks cfg and returns a Client. It does not contact the server.
func New(cfg Config) (*Client, error) {
	base, err := baseURL(cfg.Endpoint)
	if err != nil {
		return nil, err
	}
	tokens, err := cfg.tokens()
	if err != nil {
		return nil, err
	}
	web := cfg.HTTPClient
	if web == nil {
		web = newHTTPClient()
	}
	calls := &caller{
		endpoint:  base,
		tokens:    tokens,
		userAgent: cmp.Or(cfg.UserAgent, "allot-go"),
		retryFor:  cmp.Or(cfg.RetryFor, 10*time.Second),
	}
	with := connect.WithInterceptors(calls)
	return &Client{
		Account:       allotv1connect.NewAccountServiceClient(web, base, with),
		AiModels:      allotv1connect.NewAiModelServiceClient(web, base, with),
		AiUsage:       allotv1connect.NewAiUsageServiceClient(web, base, with),
		Allocations:   allotv1connect.NewAllocationServiceClient(web, base, with),
		Audit:         allotv1connect.NewAuditServiceClient(web, base, with),
		Auth:          allotv1connect.NewAuthServiceClient(web, base, with),
		Billing:       allotv1connect.NewBillingServiceClient(web, base, with),
		Borrowing:     allotv1connect.NewBorrowServiceClient(web, base, with),
		Decisions:     allotv1connect.NewDecisionServiceClient(web, base, with),
		Entitlements:  allotv1connect.NewEntitlementServiceClient(web, base, with),
		Events:        allotv1connect.NewEventServiceClient(web, base, with),
		Homes:         allotv1connect.NewHomeServiceClient(web, base, with),
		Identity:      allotv1connect.NewIdentityServiceClient(web, base, with),
		Members:       allotv1connect.NewMemberServiceClient(web, base, with),
		Meters:        allotv1connect.NewMeterServiceClient(web, base, with),
		Metrics:       allotv1connect.NewMetricsServiceClient(web, base, with),
		Names:         allotv1connect.NewNameServiceClient(web, base, with),
		Nodes:         allotv1connect.NewNodeServiceClient(web, base, with),
		Notifications: allotv1connect.NewNotificationServiceClient(web, base, with),
		Ops:           allotv1connect.NewOpsServiceClient(web, base, with),
		Orgs:          allotv1connect.NewOrgServiceClient(web, base, with),
		Payments:      allotv1connect.NewPaymentServiceClient(web, base, with),
		PlanChecks:    allotv1connect.NewPlanCheckServiceClient(web, base, with),
		Plans:         allotv1connect.NewPlanServiceClient(web, base, with),
		Policy:        allotv1connect.NewPolicyServiceClient(web, base, with),
		Projects:      allotv1connect.NewProjectServiceClient(web, base, with),
		Roles:         allotv1connect.NewRoleServiceClient(web, base, with),
		Rules:         allotv1connect.NewRuleServiceClient(web, base, with),
		Skus:          allotv1connect.NewSkuServiceClient(web, base, with),
		SSH:           allotv1connect.NewSshServiceClient(web, base, with),
		Statements:    allotv1connect.NewStatementServiceClient(web, base, with),
		Storage:       allotv1connect.NewStorageServiceClient(web, base, with),
		Subscriptions: allotv1connect.NewSubscriptionServiceClient(web, base, with),
		Terminals:     allotv1connect.NewTerminalServiceClient(web, base, with),
		Trusts:        allotv1connect.NewOidcTrustServiceClient(web, base, with),
		Usage:         allotv1connect.NewUsageServiceClient(web, base, with),
		Users:         allotv1connect.NewUserServiceClient(web, base, with),
		Webhooks:      allotv1connect.NewWebhookServiceClient(web, base, with),

		gateway: gateway{calls, web},
	}, nil
}

func (cfg Config) tokens() (TokenSource, error) {
	switch token := strings.TrimSpace(cfg.Token); {
	case wellFormed(token):
		return fixedToken(token), nil
	case token != "":
		return nil, fmt.Errorf("%w holds a space or a stray character: give the API key alone", ErrToken)
	case cfg.TokenSource == nil && !cfg.Anonymous:
		return nil, fmt.Errorf("%w is missing: set %s to an API key", ErrToken, TokenVar)
	}
	return cfg.TokenSource, nil
}

func baseURL(endpoint string) (string, error) {
	endpoint = strings.TrimSpace(endpoint)
	if endpoint == "" {
		return "", fmt.Errorf("%w is missing: set %s to the server's URL, or run allot login --endpoint URL", ErrEndpoint, EndpointVar)
	}
	// The value is not quoted back, as it may be a token in the wrong place.
	u, err := url.Parse(endpoint)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return "", fmt.Errorf("%w is not a plain http or https URL: give one such as https://allot.example.com", ErrEndpoint)
	}
	return strings.TrimRight(u.String(), "/"), nil
}

// newHTTPClient keeps enough connections for Terraform's parallel calls, and
// follows no redirect, which would turn a POST into a GET.
func newHTTPClient() *http.Client {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment}
	if standard, ok := http.DefaultTransport.(*http.Transport); ok {
		transport = standard.Clone()
	}
	transport.MaxIdleConnsPerHost = 64
	return &http.Client{
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}
