package controlplane

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// Bounds on a connection. A reply has only the stall timeout, as a long poll may take minutes.
const (
	maxHeaderBytes    = 64 << 10
	readHeaderTimeout = 10 * time.Second
	idleTimeout       = 2 * time.Minute
	drainTimeout      = 10 * time.Second
)

// Serve answers HTTP/1.1 and HTTP/2, with or without TLS, and runs the jobs. When
// ctx ends it lets the calls under way finish, and then returns.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	web := &http.Server{
		Handler:           s.handler,
		Protocols:         new(http.Protocols),
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: readHeaderTimeout,
		ReadTimeout:       s.stall,
		IdleTimeout:       idleTimeout,
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	web.Protocols.SetHTTP1(true)
	web.Protocols.SetHTTP2(true)
	web.Protocols.SetUnencryptedHTTP2(true)

	group, ctx := errgroup.WithContext(ctx)
	// What calls rely on goes on until the last has ended.
	serving, served := context.WithCancel(context.WithoutCancel(ctx))
	for _, run := range []func(context.Context){s.db.Listen, s.gateway.Run, s.replica.Run} {
		group.Go(func() error {
			run(serving)
			return nil
		})
	}
	group.Go(func() error { return s.writer.Jobs.Run(ctx) })
	group.Go(func() error {
		if err := web.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		defer served()
		<-ctx.Done()
		s.allocations.Drain()
		// Shutdown knows nothing of WebSockets.
		var terminals sync.WaitGroup
		terminals.Go(s.terminals.Drain)
		defer terminals.Wait()
		drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
		defer cancel()
		if web.Shutdown(drain) != nil {
			return web.Close()
		}
		return nil
	})
	return group.Wait()
}
