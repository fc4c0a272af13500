// Package controlplane is Allot's server. This file wires its domains together, and routes.go serves them.
package controlplane

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/auth"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/demo"
	"github.com/allot-cloud/allot/controlplane/internal/backend/sshbackend"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/credential"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/entitlement"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/gateway"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/meter"
	"github.com/allot-cloud/allot/controlplane/internal/metrics"
	"github.com/allot-cloud/allot/controlplane/internal/notify"
	"github.com/allot-cloud/allot/controlplane/internal/oidc"
	"github.com/allot-cloud/allot/controlplane/internal/ops"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/project"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/rule"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/storage"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/stripe"
	"github.com/allot-cloud/allot/controlplane/internal/subscription"
	"github.com/allot-cloud/allot/controlplane/internal/terminal"
	"github.com/allot-cloud/allot/controlplane/internal/trust"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
	"github.com/allot-cloud/allot/controlplane/internal/user"
	"github.com/allot-cloud/allot/controlplane/internal/webhook"
	"github.com/allot-cloud/allot/internal/sshkey"
)

// ErrBootstrapped is returned by [Server.Bootstrap] when an admin has a key that works.
var ErrBootstrapped = identity.ErrBootstrapped

// A Server is one replica. Any number can share a database.
type Server struct {
	log           *slog.Logger
	db            *store.DB
	writer        *change.Writer
	keys          *policy.Keys
	roles         *access.Roles
	currency      string
	limiter       *policy.Limiter
	orgs          *org.Service
	users         *user.Service
	members       *member.Service
	auth          *auth.Service
	trusts        *trust.Service
	identity      *identity.Service
	fleet         *fleet.Fleet
	billing       *billing.Service
	allocations   *allocation.Service
	metrics       *metrics.Service
	credentials   *credential.Service
	terminals     *terminal.Service
	plans         *plan.Service
	payments      *payment.Service
	subscriptions *subscription.Service
	meters        *meter.Service
	entitlements  *entitlement.Service
	usage         *usage.Service
	gateway       *gateway.Service
	notices       *notify.Service
	gate          *admission.Gate
	settings      *policy.Service
	rules         *rule.Service
	projects      *project.Service
	orgRoles      *access.Service
	webhooks      *webhook.Service
	models        *aimodel.Service
	storage       *storage.Service
	replica       *ops.Replica
	handler       http.Handler
	stall         time.Duration
	closers       []func()
}

// Open migrates the database, checks it against cfg, and returns a server that is ready to serve.
func Open(ctx context.Context, cfg Config) (_ *Server, err error) {
	if err := cfg.complete(); err != nil {
		return nil, err
	}
	ring, err := secret.ParseKeyring(cfg.MasterKey)
	if err != nil {
		return nil, err
	}
	if err := Migrate(ctx, cfg); err != nil {
		return nil, err
	}
	s := &Server{log: cfg.Log, stall: cfg.StallTimeout}
	if s.db, err = store.Open(ctx, cfg.DatabaseURL, cfg.Now, cfg.Log); err != nil {
		return nil, err
	}
	s.closers = append(s.closers, s.db.Close)
	if err = s.wireDomains(ctx, cfg, ring); err == nil {
		s.handler, err = s.routes(cfg)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) wireDomains(ctx context.Context, cfg Config, ring *secret.Keyring) (err error) {
	if s.currency, err = cfg.fixCurrency(ctx, s.db); err != nil {
		return err
	}
	if s.roles, err = access.LoadRoles(); err != nil {
		return err
	}
	s.keys = policy.NewKeys(s.db)
	limits, err := s.keys.JobLimits(ctx)
	if err != nil {
		return err
	}
	jobs, err := job.NewRunner(s.db, s.log, limits)
	if err != nil {
		return err
	}
	jobs.Trace(cfg.tracer())
	backends, nodeKey, err := s.startBackends(ctx, cfg, ring)
	if err != nil {
		return err
	}
	s.writer = change.NewWriter(s.db, jobs, ring)
	s.replica = ops.NewReplica(s.writer, s.log)
	s.limiter = policy.NewLimiter(s.writer, s.keys)
	s.plans = &plan.Service{Writer: s.writer, Currency: s.currency}
	s.orgs = org.New(s.writer, s.currency)
	s.fleet = fleet.New(fleet.Config{Writer: s.writer, Keys: s.keys, Backends: backends, NodeKey: nodeKey, Currency: s.currency})
	s.billing = billing.New(s.writer, s.currency)
	if s.gate, err = admission.New(ctx, s.writer, s.billing); err != nil {
		return err
	}
	s.settings, s.rules = &policy.Service{Writer: s.writer}, rule.New(s.writer, s.keys)
	s.projects, s.orgRoles = &project.Service{Writer: s.writer}, access.NewService(s.writer, s.roles)
	authority, err := ring.Signer(ctx, s.db, "certificate authority")
	if err != nil {
		return err
	}
	s.allocations = allocation.New(allocation.Config{
		Writer: s.writer, Keys: s.keys, Gate: s.gate, Fleet: s.fleet, Billing: s.billing, Currency: s.currency, Log: s.log,
		Roles: s.roles, Ring: ring, Owner: s.holder, AuthorityKey: backend.FormatKey(authority.PublicKey()),
	})
	s.credentials = credential.New(credential.Config{
		Writer: s.writer, Keys: s.keys, Roles: s.roles, Allocations: s.allocations, Authority: authority, Log: s.log,
	})
	s.metrics = metrics.New(metrics.Config{
		Writer: s.writer, Keys: s.keys, Fleet: s.fleet, Allocations: s.allocations, NodesAtOnce: limits.Workers[job.Samples], Log: s.log,
	})
	if s.webhooks, err = webhook.New(ctx, s.writer, ring, egress.New(cfg.egressAllow)); err != nil {
		return err
	}
	transport, err := mail.NewTransport(cfg.SMTPURL, cfg.MailFrom, cfg.MailDir)
	if err != nil {
		return err
	}
	outbox := mail.NewOutbox(s.writer, ring, transport, s.log)
	outbox.PublicURL = cfg.PublicURL
	if err := s.wirePayments(ctx, cfg, outbox); err != nil {
		return err
	}
	if s.models, err = aimodel.New(ctx, s.writer, ring, egress.New(cfg.egressAllow), s.currency); err != nil {
		return err
	}
	s.meters, s.entitlements = meter.New(s.writer, s.currency), entitlement.New(s.writer)
	s.usage = usage.New(usage.Config{Writer: s.writer, Roles: s.roles, Meters: s.meters, Entitlements: s.entitlements, Billing: s.billing})
	if err := s.wirePeople(ctx, cfg, ring, outbox); err != nil {
		return err
	}
	s.terminals = terminal.New(terminal.Config{
		Writer: s.writer, Keys: s.keys, Ring: ring, Identity: s.identity, Auth: s.auth, Allocations: s.allocations, Credentials: s.credentials,
		Origins: cfg.origins(), Log: s.log,
	})
	bucket, err := storage.OpenBucket(ctx, cfg.StorageURL)
	if err != nil {
		return err
	}
	s.storage = storage.New(s.writer, bucket, storage.Callers{Identity: s.identity, Users: s.users, OfSession: s.auth.CallerOfSession}, s.log)
	s.gateway, err = gateway.New(ctx, gateway.Config{
		Writer: s.writer, Keys: s.keys, Identity: s.identity, Gate: s.gate, Models: s.models, Usage: s.usage,
		Egress: egress.New(cfg.egressAllow), SpoolDir: cfg.SpoolDir, Log: s.log,
	})
	if err == nil {
		s.closers = append(s.closers, s.gateway.Close)
	}
	return err
}

func (s *Server) wirePayments(ctx context.Context, cfg Config, outbox *mail.Outbox) (err error) {
	payments := payment.Config{
		Writer: s.writer, Keys: s.keys, Billing: s.billing, Gate: s.gate, Currency: s.currency, PublicURL: cfg.PublicURL, Origins: cfg.origins(), Log: s.log,
	}
	if account := cfg.Stripe; strings.TrimSpace(account.SecretKey) != "" {
		payments.Stripe, err = stripe.New(stripe.Config{
			SecretKey: account.SecretKey, WebhookSecret: account.WebhookSecret, APIURL: account.APIURL, Currency: s.currency,
		})
		if err != nil {
			return err
		}
	}
	if s.payments, err = payment.New(ctx, payments); err != nil {
		return err
	}
	s.subscriptions = subscription.New(s.payments, s.orgs, s.plans)
	s.notices = notify.New(s.writer, outbox, s.subscriptions)
	return nil
}

func (s *Server) wirePeople(ctx context.Context, cfg Config, ring *secret.Keyring, outbox *mail.Outbox) (err error) {
	s.users = user.New(user.Config{
		Writer: s.writer, Keys: s.keys, Limiter: s.limiter, Roles: s.roles, Ring: ring, Outbox: outbox, Site: cmp.Or(cfg.PublicURL, "Allot"),
	})
	s.identity = identity.New(identity.Config{
		Writer: s.writer, Keys: s.keys, Roles: s.roles, Users: s.users, Currency: s.currency, TakesPayments: s.payments.Stripe != nil,
	})
	s.members = member.New(member.Config{Writer: s.writer, Roles: s.roles, Orgs: s.orgs, Users: s.users, Outbox: outbox})
	s.trusts = trust.New(s.writer, s.identity, egress.New(cfg.egressAllow))
	signIn := auth.Config{
		Writer: s.writer, Keys: s.keys, Ring: ring, Users: s.users, Members: s.members,
		Issuer: cmp.Or(cfg.PublicURL, "allot"), RedirectOrigins: cfg.origins(), SignInLinks: cfg.SignInLinks,
	}
	if cfg.OIDC.Issuer != "" {
		if signIn.Provider, err = oidc.NewProvider(oidc.Config(cfg.OIDC), s.db.Now); err != nil {
			return err
		}
	}
	s.auth = auth.New(signIn)
	return cmp.Or(s.users.Reseal(ctx), s.auth.Reseal(ctx), s.allocations.Reseal(ctx))
}

// holder returns a user or a service account with all the rights that they could show now.
func (s *Server) holder(ctx context.Context, id string) (rpc.Caller, error) {
	if ids.KindOf(id) == ids.User {
		return s.users.Caller(ctx, id, user.Proof{MFA: true})
	}
	return s.identity.Caller(ctx, id)
}

func (s *Server) startBackends(ctx context.Context, cfg Config, ring *secret.Keyring) (_ map[string]backend.Backend, nodeKey string, _ error) {
	signer, err := ring.Signer(ctx, s.db, "node key")
	if err != nil {
		return nil, "", err
	}
	backends := map[string]backend.Backend{fleet.SSH: sshbackend.New(signer)}
	nodeKey = sshkey.Key{PublicKey: signer.PublicKey(), Comment: "allot"}.String()
	// Every start opens this key, so that rotating the master key never leaves it behind.
	hostKey, err := ring.Signer(ctx, s.db, "demo host key")
	if err != nil || !cfg.DemoNodes {
		return backends, nodeKey, err
	}
	dir, err := cfg.demoDir(ctx, s.db)
	if err != nil {
		return nil, "", err
	}
	nodes, err := demo.Start(dir, hostKey, s.log)
	if err != nil {
		return nil, "", err
	}
	backends[fleet.Demo] = nodes
	s.closers = append(s.closers, func() { nodes.Close() })
	return backends, nodeKey, nil
}

// Bootstrap makes the first operator key. With again, it makes one although others exist.
func (s *Server) Bootstrap(ctx context.Context, again bool) (token string, err error) {
	return s.identity.Bootstrap(ctx, again)
}

// NewSignInLink returns the path of a console page that signs an admin in, once. It needs [Config.SignInLinks].
// The token is the fragment, which a browser sends to no server and no log.
func (s *Server) NewSignInLink(ctx context.Context) (string, error) {
	token, err := s.auth.NewSignInLink(ctx)
	if err != nil {
		return "", err
	}
	return "/link#" + token, nil
}

// WaitIdle returns once no background work is due or under way, on any replica.
func (s *Server) WaitIdle(ctx context.Context) error {
	return cmp.Or(s.gateway.WaitIdle(ctx), s.writer.Jobs.WaitIdle(ctx))
}

// Close frees what Open took. Call it after Serve has returned.
func (s *Server) Close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
}
