package job

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

const repeatAfter = 10 * time.Second

// hushed keeps River's running commentary out of the log, and its repeats:
// without the database, each queue would complain several times a second.
type hushed struct {
	slog.Handler
	// said has the time at which each message was last let through.
	said sync.Map
}

func (h *hushed) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

func (h *hushed) Handle(ctx context.Context, record slog.Record) error {
	if last, ok := h.said.Load(record.Message); ok && record.Time.Sub(last.(time.Time)) < repeatAfter {
		return nil
	}
	h.said.Store(record.Message, record.Time)
	return h.Handler.Handle(ctx, record)
}
