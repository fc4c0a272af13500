package ops

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"connectrpc.com/grpchealth"

	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/version"
)

const pingTimeout = 2 * time.Second

// Health says whether this replica can serve, at /health and by gRPC's health protocol.
type Health struct {
	db      *store.DB
	started time.Time
}

// NewHealth counts uptime from now.
func NewHealth(db *store.DB) *Health { return &Health{db: db, started: time.Now()} }

func (h *Health) ready(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	return h.db.Pool().Ping(ctx) == nil
}

// ServeHTTP answers 200 or 503. Without notifications a replica is slower, but ready.
func (h *Health) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	word := map[bool]string{true: "ok", false: "unavailable"}
	ready := h.ready(r.Context())
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	if !ready {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
	// A failed write means that the caller has gone.
	_ = json.NewEncoder(w).Encode(map[string]any{
		"status":         word[ready],
		"checks":         map[string]string{"database": word[ready], "notifications": word[h.db.Listening()]},
		"uptime_seconds": int64(time.Since(h.started).Seconds()),
		"version":        version.Version,
	})
}

// Check implements [grpchealth.Checker]. Every service is as ready as the replica.
func (h *Health) Check(ctx context.Context, _ *grpchealth.CheckRequest) (*grpchealth.CheckResponse, error) {
	if h.ready(ctx) {
		return &grpchealth.CheckResponse{Status: grpchealth.StatusServing}, nil
	}
	return &grpchealth.CheckResponse{Status: grpchealth.StatusNotServing}, nil
}
