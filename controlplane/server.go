// Package controlplane is Allot's server. This file wires its parts together.
package controlplane

import (
	"context"
	"log/slog"
	"net/http"
	"slices"

	"connectrpc.com/grpchealth"
	"connectrpc.com/grpcreflect"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/audit"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/demo"
	"github.com/allot-cloud/allot/controlplane/internal/backend/sshbackend"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/event"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/ops"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/plan"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/sshkey"
	"github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// ErrBootstrapped is returned by [Server.Bootstrap] when an admin has a key that works.
var ErrBootstrapped = identity.ErrBootstrapped

// A Server is one replica. Any number can share a database.
type Server struct {
	log         *slog.Logger
	db          *store.DB
	writer      *change.Writer
	keys        *policy.Keys
	roles       *access.Roles
	currency    string
	identity    *identity.Service
	fleet       *fleet.Fleet
	billing     *billing.Service
	allocations *allocation.Service
	handler     http.Handler
	closers     []func()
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
	s := &Server{log: cfg.Log}
	if s.db, err = store.Open(ctx, cfg.DatabaseURL, cfg.Now, cfg.Log); err != nil {
		return nil, err
	}
	s.closers = append(s.closers, s.db.Close)
	if err = s.wireDomains(ctx, cfg, ring); err == nil {
		s.handler, err = s.routes()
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
	admission, err := policy.NewAdmission(ctx, s.currency)
	if err != nil {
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
	backends, nodeKey, err := s.startBackends(ctx, cfg, ring)
	if err != nil {
		return err
	}
	s.writer = change.NewWriter(s.db, jobs, ring)
	s.identity = identity.New(s.writer, s.roles, s.currency)
	s.fleet = fleet.New(fleet.Config{Writer: s.writer, Keys: s.keys, Backends: backends, NodeKey: nodeKey, Currency: s.currency})
	s.billing = billing.New(s.writer, s.currency)
	s.allocations = allocation.New(allocation.Config{
		Writer: s.writer, Keys: s.keys, Admission: admission, Fleet: s.fleet, Billing: s.billing, Currency: s.currency, Log: s.log,
	})
	return nil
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

func (s *Server) routes() (http.Handler, error) {
	auditor := &audit.Service{DB: s.db}
	pipeline := &rpc.Pipeline{
		Resolvers: []rpc.Resolver{identity.NewKeyResolver(s.db, s.keys)},
		Limiter:   policy.NewLimiter(s.keys),
		Authorizer: &access.Authorizer{Roles: s.roles, DB: s.db, Locators: []access.Locator{
			org.Locator, allocation.Locator, identity.AccountLocator, identity.KeyLocator,
		}},
		Witness: auditor,
		Log:     s.log,
	}
	guarded, err := pipeline.HandlerOption()
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle(allotv1connect.NewAllocationServiceHandler(s.allocations, guarded))
	mux.Handle(allotv1connect.NewAuditServiceHandler(auditor, guarded))
	mux.Handle(allotv1connect.NewBillingServiceHandler(s.billing, guarded))
	mux.Handle(allotv1connect.NewEventServiceHandler(&event.Service{DB: s.db}, guarded))
	mux.Handle(allotv1connect.NewIdentityServiceHandler(s.identity, guarded))
	mux.Handle(allotv1connect.NewNodeServiceHandler(s.fleet, guarded))
	mux.Handle(allotv1connect.NewOpsServiceHandler(&ops.Service{Writer: s.writer}, guarded))
	mux.Handle(allotv1connect.NewOrgServiceHandler(&org.Service{Writer: s.writer, Currency: s.currency}, guarded))
	mux.Handle(allotv1connect.NewPlanServiceHandler(&plan.Service{Writer: s.writer, Currency: s.currency}, guarded))
	mux.Handle(allotv1connect.NewPolicyServiceHandler(&policy.Service{Writer: s.writer}, guarded))
	mux.Handle(allotv1connect.NewSkuServiceHandler(s.fleet, guarded))

	// The schema and the replica's health are public.
	names := []string{grpchealth.HealthV1ServiceName}
	for _, service := range rpc.Services() {
		names = append(names, string(service.FullName()))
	}
	reflector, health := grpcreflect.NewStaticReflector(names...), ops.NewHealth(s.db)
	mux.Handle(grpcreflect.NewHandlerV1(reflector, rpc.Public))
	mux.Handle(grpcreflect.NewHandlerV1Alpha(reflector, rpc.Public))
	mux.Handle(grpchealth.NewHandler(health, rpc.Public))
	mux.Handle("GET /health", health)
	return rpc.Identify(mux), nil
}

// Bootstrap makes the first operator key. With again, it makes one although others exist.
func (s *Server) Bootstrap(ctx context.Context, again bool) (token string, err error) {
	return s.identity.Bootstrap(ctx, again)
}

// WaitIdle returns once no background work is due or under way, on any replica.
func (s *Server) WaitIdle(ctx context.Context) error { return s.writer.Jobs.WaitIdle(ctx) }

// Close frees what Open took. Call it after Serve has returned.
func (s *Server) Close() {
	for _, closer := range slices.Backward(s.closers) {
		closer()
	}
}
