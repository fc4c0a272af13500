// Package gateway serves calls to language models, in the dialects of OpenAI and
// Anthropic. Each call to an upstream is reserved before it is sent, and ends in one record.
package gateway

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/egress"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
)

// tokens is the meter that counts every call.
const tokens = "ai_tokens"

// lastWords is how long a replica that stops tries to write its last records.
const lastWords = 5 * time.Second

// Config is what the gateway stands on.
type Config struct {
	Writer   *change.Writer
	Keys     *policy.Keys
	Identity *identity.Service
	Gate     *admission.Gate
	Models   *aimodel.Service
	Usage    *usage.Service
	Egress   *egress.Guard
	// SpoolDir keeps records while the database is out of reach. With none, calls are refused then.
	SpoolDir string
	Log      *slog.Logger
}

// Service is the gateway, and the AiUsageService.
type Service struct {
	Config
	pipeline *rpc.Pipeline
	upstream http.RoundTripper
	spool    *spool // nil without a folder
	watch    *watch
	regulars regulars
	flights  flights

	mu    sync.Mutex
	lanes map[string]*lane
	// life ends when the last records have had their time.
	life context.Context
	end  context.CancelFunc
	busy sync.WaitGroup
}

// New returns the gateway, with the pruning of its records registered.
func New(ctx context.Context, cfg Config) (_ *Service, err error) {
	s := &Service{Config: cfg, upstream: newTransport(), watch: newWatch(), lanes: map[string]*lane{}}
	s.regulars.all, s.flights.byID = map[regular]*visit{}, map[string]*flight{}
	if cfg.SpoolDir != "" {
		if s.spool, err = openSpool(cfg.SpoolDir); err != nil {
			return nil, err
		}
	}
	s.life, s.end = context.WithCancel(context.WithoutCancel(ctx))
	cfg.Usage.Retain(prune)
	return s, nil
}

// Run does this replica's share of the upkeep. When ctx ends, which it should
// once no more requests come, it writes the records that still wait.
func (s *Service) Run(ctx context.Context) {
	var chores sync.WaitGroup
	every := func(interval time.Duration, what string, chore func(context.Context) error) {
		chores.Go(func() {
			for ticks := time.Tick(interval); ; {
				select {
				case <-ctx.Done():
					return
				case <-ticks:
				}
				if err := chore(ctx); err != nil && ctx.Err() == nil && s.Writer.DB.Listening() {
					s.Log.WarnContext(ctx, "the gateway could not "+what, "error", err)
				}
			}
		})
	}
	chores.Go(func() { s.watchDatabase(ctx) })
	whileUp := func(chore func(context.Context) error) func(context.Context) error {
		return func(ctx context.Context) error { return s.watch.whileUp(ctx, chore) }
	}
	every(renewEvery, "renew its calls' leases", whileUp(s.renew))
	every(renewEvery, "settle lost calls", whileUp(s.reapWhenSure))
	if s.spool != nil {
		every(time.Second, "empty its spool", whileUp(s.drainSpool))
		every(time.Second, "keep its callers in mind", whileUp(s.remind))
		every(renewEvery, "write its spool", func(context.Context) error { return s.spool.advance(s.flights.ifLost(true)) })
	}

	<-ctx.Done()
	// A chore may be in a batch, which only this cuts short.
	defer time.AfterFunc(lastWords, s.end).Stop()
	chores.Wait()
	for (len(s.flights.all()) > 0 || s.hurry()) && s.life.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	s.end()
	s.busy.Wait()
}

// WaitIdle returns once the calls that have ended at this replica, or were lost by any, have their records.
func (s *Service) WaitIdle(ctx context.Context) error {
	for s.hurry() {
		select {
		case <-time.After(time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if s.spool != nil {
		if err := s.drainSpool(ctx); err != nil {
			return err
		}
	}
	return s.reap(ctx)
}

// hurry has every lane write what it has, and reports whether any is at work.
func (s *Service) hurry() (working bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.lanes {
		working = l.hurry() || working
	}
	return working
}

// Close frees the spool. Call it after Run has returned.
func (s *Service) Close() {
	s.end()
	if s.spool != nil {
		s.spool.close()
	}
}
