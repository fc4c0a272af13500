package client_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	patience = time.Minute
	poll     = 5 * time.Millisecond
)

// A fault stands between a service and Allot.
type fault func(w http.ResponseWriter, r *http.Request, forward http.Handler)

func cut(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

func hang(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
	_, _ = io.Copy(io.Discard, r.Body) // Only then does the server notice a hang-up.
	<-r.Context().Done()
}

// A rig is a real Allot with an org, and a service that reaches it through a proxy.
type rig struct {
	*client.Service
	t     *testing.T
	srv   *allottest.Server
	org   string
	cfg   client.ServiceConfig
	fault atomic.Pointer[fault]

	mu    sync.Mutex
	log   bytes.Buffer
	calls map[string]int
}

// newRig puts the org "physics" on a plan with the module "reports", 3 users, and a strict cap of 100 events.
func newRig(t *testing.T, cfg client.ServiceConfig) *rig {
	t.Helper()
	r := &rig{t: t, calls: map[string]int{}}
	r.srv = allottest.Start(t, allottest.WithConfig(func(c *controlplane.Config) { c.EgressAllow = []string{"127.0.0.1/32"} }))
	_, err := r.srv.Operator.Plans.CreatePlan(t.Context(), &allotv1.CreatePlanRequest{
		Code: "default", Modules: []string{"reports"}, MaxUsers: new(int32(3)),
		Quotas: map[string]*allotv1.Quota{"events": {Limit: 100, HardPercent: new(int32(100))}},
	})
	require.NoError(t, err)
	r.org = r.srv.NewOrg("physics", 0).Id
	cfg.Endpoint = proxy(t, r.srv, func(w http.ResponseWriter, req *http.Request, forward http.Handler) {
		r.mu.Lock()
		r.calls[path.Base(req.URL.Path)]++
		r.mu.Unlock()
		if f := r.fault.Load(); f != nil && *f != nil {
			(*f)(w, req, forward)
		} else {
			forward.ServeHTTP(w, req)
		}
	})
	if cfg.TokenSource == nil {
		cfg.Token = r.srv.NewToken("", "service")
	}
	if cfg.Timeout == 0 {
		cfg.Timeout = patience
	}
	cfg.Dir, cfg.Log = filepath.Join(t.TempDir(), "state"), slog.New(slog.NewTextHandler(r, nil))
	r.cfg = cfg
	r.restart()
	return r
}

func (r *rig) restart() {
	r.t.Helper()
	if r.Service != nil {
		require.NoError(r.t, r.Close())
	}
	s, err := client.NewService(r.cfg)
	require.NoError(r.t, err)
	r.t.Cleanup(func() { assert.NoError(r.t, s.Close()) })
	r.Service = s
}

func (r *rig) set(f fault) { r.fault.Store(&f) }

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

func (r *rig) logged(text string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Count(r.log.String(), text)
}

func (r *rig) awaitLog(text string) {
	r.t.Helper()
	require.Eventually(r.t, func() bool { return r.logged(text) > 0 }, patience, poll, "nothing logged %q", text)
}

func (r *rig) called(method string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.calls[method]
}

func (r *rig) entitlements() client.Entitlements {
	r.t.Helper()
	e, err := r.Entitlements(r.t.Context(), r.org)
	require.NoError(r.t, err)
	return e
}

// await returns when the service has an answer of Allot's of which holds is true.
func (r *rig) await(holds func(client.Entitlements) bool) {
	r.t.Helper()
	require.Eventually(r.t, func() bool {
		e, err := r.Entitlements(r.t.Context(), r.org)
		return err == nil && !e.Degraded && holds(e)
	}, patience, poll)
}

func active(e client.Entitlements) bool    { return e.CheckActive() == nil }
func suspended(e client.Entitlements) bool { return !active(e) }

func (r *rig) suspend() {
	r.t.Helper()
	_, err := r.srv.Operator.Orgs.SuspendOrg(r.t.Context(), &allotv1.SuspendOrgRequest{Id: r.org, Reason: "test"})
	require.NoError(r.t, err)
}

func (r *rig) flush() {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	require.NoError(r.t, r.Flush(ctx))
}

func (r *rig) usage(orgID, meter string) *allotv1.Usage {
	r.t.Helper()
	got, err := r.srv.Operator.Usage.GetUsage(r.t.Context(), &allotv1.GetUsageRequest{OrgId: orgID, Meter: meter})
	require.NoError(r.t, err)
	return got.Usage
}

// replay answers as a recorder was answered.
func replay(w http.ResponseWriter, recorded *httptest.ResponseRecorder) {
	maps.Copy(w.Header(), recorded.Header())
	w.WriteHeader(recorded.Code)
	_, _ = w.Write(recorded.Body.Bytes())
}

// offline returns a service whose Allot never answers.
func offline(t *testing.T, cfg client.ServiceConfig) (*client.Service, client.ServiceConfig) {
	t.Helper()
	down := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { hang(w, r, nil) }))
	t.Cleanup(down.Close)
	cfg.Endpoint, cfg.Token, cfg.Dir, cfg.Log = down.URL, "token", filepath.Join(t.TempDir(), "state"), slog.New(slog.DiscardHandler)
	s, err := client.NewService(cfg)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s, cfg
}

func TestAServiceNeedsAFolderOfItsOwnAndKeepsItPrivate(t *testing.T) {
	t.Parallel()
	s, cfg := offline(t, client.ServiceConfig{})
	_, err := client.NewService(cfg)
	assert.ErrorContains(t, err, "a folder of its own")
	_, err = client.NewService(client.ServiceConfig{Config: cfg.Config})
	assert.ErrorContains(t, err, "Dir is missing")
	_, err = client.NewService(client.ServiceConfig{Config: cfg.Config, Dir: t.TempDir(), QueueSize: -1})
	assert.ErrorContains(t, err, "below zero")

	for name, want := range map[string]os.FileMode{cfg.Dir: 0o700, filepath.Join(cfg.Dir, "allot-spool.db"): 0o600} {
		info, err := os.Stat(name)
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode().Perm(), name)
	}

	require.NoError(t, s.Close())
	assert.ErrorIs(t, s.Record("org_1", events(1)), client.ErrClosed)
	assert.ErrorIs(t, s.Flush(t.Context()), client.ErrClosed)
	_, err = s.Entitlements(t.Context(), "org_1")
	assert.ErrorIs(t, err, client.ErrClosed)
	_, err = s.CheckQuota(t.Context(), "org_1", "events", 1)
	assert.ErrorIs(t, err, client.ErrClosed)
}
