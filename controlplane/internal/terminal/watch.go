package terminal

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/time/rate"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/internal/termwire"
)

// Every terminal hears of every change to anyone's rights, so each paces its checks.
const (
	checkEvery = time.Second
	checkBurst = 3
)

func (t *terminal) touch() { t.usedAt.Store(t.Writer.DB.Now().UnixNano()) }

// watch returns when the terminal is idle, or its caller's right is gone or can't be checked.
func (t *terminal) watch(ctx context.Context) *ending {
	rights, stopRights := t.Writer.DB.Watch(access.Topic, "")
	defer stopRights()
	changed, stopChanges := t.Allocations.Watch(t.row.AllocationID)
	defer stopChanges()
	pace, tick := rate.NewLimiter(rate.Every(checkEvery), checkBurst), time.Tick(t.seconds(policy.TerminalRecheckSeconds))
	renewedAt := time.Now()
	for {
		select {
		case <-rights:
		case <-changed:
		case <-tick:
		case <-ctx.Done():
			return errUnverified
		}
		if t.Writer.DB.Now().Sub(time.Unix(0, t.usedAt.Load())) >= t.keys.Duration(policy.TerminalIdleMinutes, time.Minute) {
			message := fmt.Sprintf("The terminal had no input or output for %d minutes. Open another, and keep long work in tmux.", policy.TerminalIdleMinutes.In(t.keys))
			return &ending{cause: termwire.Idle, message: message}
		}
		renew := time.Since(renewedAt) > t.lease()/3
		if end := t.verify(ctx, pace, renew); end != nil {
			return end
		}
		if renew {
			renewedAt = time.Now()
		}
	}
}

// verify returns nil once a check has passed. It tries for a limited time, and then fails closed.
func (t *terminal) verify(ctx context.Context, pace *rate.Limiter, renew bool) *ending {
	// The slack lets the pace delay one check under the shortest limit.
	ctx, cancel := context.WithTimeout(ctx, t.seconds(policy.TerminalUnverifiedSeconds)+checkEvery)
	defer cancel()
	for pace.Wait(ctx) == nil {
		_, _, err := t.checkRight(ctx)
		if end := accessEnded(err); end != nil {
			return end
		}
		held := true
		if err == nil && renew {
			held, err = t.renew(ctx)
		}
		if err == nil && held {
			return nil
		}
		if err == nil {
			break
		}
	}
	return errUnverified
}
