package gateway_test

import (
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/pgtest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const short = `"max_tokens":10`

func withSpool(dir string) allottest.Option {
	return allottest.WithConfig(func(cfg *controlplane.Config) { cfg.SpoolDir = dir })
}

// fragile returns a replica that knows the rig's key, and its link to the database.
func (r *rig) fragile(spoolDir string) (*rig, *pgtest.Link) {
	r.t.Helper()
	r.SetKey("gateway.degraded_after_seconds", "1")
	link := pgtest.NewLink(r.t, r.DatabaseURL)
	replica := r.at(r.Replica(withSpool(spoolDir), allottest.WithConfig(func(cfg *controlplane.Config) { cfg.DatabaseURL = link.URL })))
	r.t.Cleanup(link.Mend)
	replica.awaitCaches()
	assert.Empty(r.t, replica.served(hello("gpt", short)).header.Get("Allot-Degraded"))
	r.records(1)
	return replica, link
}

// awaitCaches waits until the replica listens, and so keeps what it reads.
func (r *rig) awaitCaches() {
	r.eventually(func() bool { return r.post("/health", "").get("checks.notifications") == "ok" })
}

func TestKnownKeysAreServedThroughAnOutageAndCountedAfter(t *testing.T) {
	for name, cut := range map[string]func(*pgtest.Link){"server gone": (*pgtest.Link).Break, "network gone": (*pgtest.Link).Silence} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			r.addRule()
			stranger := r.NewToken(r.org.Id, "developer")
			replica, link := r.fragile(t.TempDir())
			before := replica.openStream()
			cut(link)

			assert.Equal(t, "true", replica.served(hello("gpt", short)).header.Get("Allot-Degraded"))
			assert.Contains(t, replica.served(hello("gpt", short, streamed)).body, "[DONE]")
			assert.Contains(t, before.finish(t), "[DONE]")
			assert.Equal(t, "true", replica.post("/ai/v1/models", "").header.Get("Allot-Degraded"))
			replica.refused(http.StatusForbidden, "POLICY_DENIED", hello("gpt"), "Allot-Feature", "essay")
			replica.refused(http.StatusPaymentRequired, "INSUFFICIENT_FUNDS", hello("gpt", `"max_tokens":60000`))
			replica.as(stranger).refused(http.StatusServiceUnavailable, "UNAVAILABLE", hello("gpt"))
			replica.as(r.token[:len(r.token)-4]+"AAAA").refused(http.StatusServiceUnavailable, "UNAVAILABLE", hello("gpt"))

			link.Mend()
			calls := r.records(4)
			for i, c := range calls {
				assert.Equal(t, []any{completed, i >= 2}, []any{c.Outcome, c.Degraded})
			}
			r.assertBooks(calls)
			assert.Empty(t, replica.as(stranger).served(hello("gpt")).header.Get("Allot-Degraded"))
		})
	}
}

func TestAnOutageIsBoundedInAmount(t *testing.T) {
	for reason, bound := range map[string]func(*rig){
		"AI_QUOTA_EXCEEDED": func(r *rig) { r.limit(300) },
		"UNAVAILABLE":       func(r *rig) { r.SetKey("gateway.degraded_max_tokens", "283") },
	} {
		t.Run(reason, func(t *testing.T) {
			r := start(t)
			bound(r)
			replica, link := r.fragile(t.TempDir())
			link.Break()
			served, last := 0, answer{}
			for ; served < 100; served++ {
				if last = replica.post(chat, hello("gpt", short)); last.status != http.StatusOK {
					break
				}
			}
			assert.Equal(t, reason, last.header.Get("Allot-Reason"))
			link.Mend()
			r.assertBooks(r.records(1 + served))
			assert.InDelta(t, 260, r.Usage(r.org.Id, "ai_tokens").Used, 40)
		})
	}
}

func TestAnOutageIsBoundedInTime(t *testing.T) {
	r := start(t)
	r.SetKey("gateway.degraded_max_seconds", "3")
	replica, link := r.fragile(t.TempDir())
	link.Break()
	replica.served(hello("gpt", short))
	r.eventually(func() bool { return replica.post("/ai/v1/models", "").status != http.StatusOK })
	assert.Contains(t, replica.refused(http.StatusServiceUnavailable, "UNAVAILABLE", hello("gpt")).body, "gateway.degraded_max_seconds")
}

func TestAnOutageRefusesWithNoSpoolOrByAKey(t *testing.T) {
	for name, dir := range map[string]string{"no spool": "", "by a key": t.TempDir()} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			if dir != "" {
				r.SetKey("gateway.degraded_mode", "refuse")
			}
			replica, link := r.fragile(dir)
			before := replica.openStream()
			link.Break()
			replica.refused(http.StatusServiceUnavailable, "UNAVAILABLE", hello("gpt"))
			before.finish(t)
			link.Mend()
			assert.Equal(t, completed, r.records(2)[1].Outcome, "a record waits for the database")
			assert.Len(t, r.gpt.Calls(), 2)
		})
	}
}

func TestAKeyThatWasRevokedBeforeAnOutageStaysRevoked(t *testing.T) {
	r := start(t)
	replica, link := r.fragile(t.TempDir())
	gone := replica.as(r.NewToken(r.org.Id, "developer"))
	gone.served(hello("gpt", short))
	_, err := replica.Operator.Identity.DeleteServiceAccount(t.Context(), &allotv1.DeleteServiceAccountRequest{Id: r.records(2)[1].CallerId})
	require.NoError(t, err)

	// That emptied the caches. The other key comes back into them unasked.
	r.eventually(func() bool {
		link.Break()
		defer func() {
			link.Mend()
			replica.awaitCaches()
			time.Sleep(2 * time.Second)
		}()
		known := replica.post(chat, hello("gpt", short)).status == http.StatusOK
		assert.NotEqual(t, http.StatusOK, gone.post(chat, hello("gpt", short)).status)
		return known
	})
}

func TestASpoolOutlivesItsProcess(t *testing.T) {
	r, dir, copied := start(t), t.TempDir(), t.TempDir()
	replica, link := r.fragile(dir)
	link.Break()
	replica.served(hello("gpt", short))
	s := replica.openStream()
	// The folder as kill -9 would leave it.
	require.NoError(t, os.CopyFS(copied, os.DirFS(dir)))
	r.Replica(withSpool(copied))
	// What the first replica had reserved expires.
	r.Advance(time.Minute)
	calls := r.records(3)
	assert.Equal(t, []any{completed, lost, true}, []any{calls[1].Outcome, calls[2].Outcome, calls[2].Estimated})

	s.finish(t)
	link.Mend()
	r.eventually(func() bool {
		a := replica.post("/ai/v1/models", "")
		return a.status == http.StatusOK && a.header.Get("Allot-Degraded") == ""
	})
	replica.Advance(0)
	r.assertBooks(r.records(3))
}
