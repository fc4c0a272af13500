// Package terminal is the gateway from a WebSocket to a pty on an allocation's node.
//
// An RPC makes a token, which any replica trades once for a shell. That replica
// then keeps asking whether the caller could still make one, and ends the shell
// when they can't, or when it can't tell.
package terminal

import (
	"context"
	"log/slog"
	"sync"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/auth"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/credential"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
)

// Config is what a Service is made of.
type Config struct {
	Writer      *change.Writer
	Keys        *policy.Keys
	Ring        *secret.Keyring
	Identity    *identity.Service
	Auth        *auth.Service
	Allocations *allocation.Service
	Credentials *credential.Service
	// Origins are those whose pages may open a terminal, besides the request's own host.
	Origins []string
	Log     *slog.Logger
}

// Service is the TerminalService, and the WebSocket that its tokens open.
type Service struct {
	Config

	// running ends when the replica begins to stop.
	running context.Context
	stop    context.CancelFunc
	served  sync.WaitGroup

	mu      sync.Mutex
	sockets int64
}

// New returns the service, with its sweep registered.
func New(cfg Config) *Service {
	s := &Service{Config: cfg}
	s.running, s.stop = context.WithCancel(context.Background())
	cfg.Writer.Sweep("terminal.sweep", sweep)
	return s
}

// Drain ends every terminal of this replica, now and from now on, and returns once each closing is audited.
func (s *Service) Drain() {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	s.served.Wait()
}

// seat counts a socket, unless the replica is full or stopping. Call leave when it is closed.
func (s *Service) seat(limit int64) (leave func(), ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running.Err() != nil || s.sockets >= limit {
		return nil, false
	}
	s.sockets++
	s.served.Add(1)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.sockets--
		s.served.Done()
	}, true
}
