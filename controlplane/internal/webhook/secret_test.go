package webhook_test

import (
	"encoding/hex"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestBothSecretsSignDuringARotation(t *testing.T) {
	s := newSite(t)
	r := s.listen(s.org.Id)
	secrets := []string{r.secret}
	rotate := func(overlapSeconds *int32) {
		secrets = append(secrets, served(t, s.api.Webhooks.RotateWebhookSecret, &allotv1.RotateWebhookSecretRequest{Id: r.Id, OverlapSeconds: overlapSeconds}).Secret)
	}
	signing := func() (which []int) {
		s.ping(r.Id)
		got := r.next()
		for i, secret := range secrets {
			if got.signedBy(secret) {
				which = append(which, i)
			}
		}
		return which
	}
	rotate(nil)
	s.Advance(24*time.Hour - time.Second)
	assert.Equal(t, []int{0, 1}, signing())
	s.Advance(time.Second)
	assert.Equal(t, []int{1}, signing())
	rotate(new(int32(60)))
	assert.Equal(t, []int{1, 2}, signing())
	rotate(new(int32(0)))
	assert.Equal(t, []int{3}, signing())
}

func TestRotatingTheMasterKeyKeepsWebhooks(t *testing.T) {
	var cfg *controlplane.Config
	s := newSite(t, allottest.WithConfig(func(own *controlplane.Config) { cfg = own }))
	r := s.listen(s.org.Id)
	second := served(t, s.api.Webhooks.RotateWebhookSecret, &allotv1.RotateWebhookSecretRequest{Id: r.Id}).Secret

	fresh := controlplane.NewMasterKey()
	cfg.MasterKey = fresh + "," + cfg.MasterKey
	s.restarted().Stop()
	cfg.MasterKey = fresh
	s.restarted().ping(r.Id)
	got := r.next()
	assert.True(t, got.signedBy(r.secret))
	assert.True(t, got.signedBy(second))
}

func TestEachFailureIsExplainedAndNoRecordHoldsTheURLOrTheSecret(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	t.Cleanup(func() { log.Close() })
	s := newSite(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.Log = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	}))
	r, elsewhere := s.listen(s.org.Id), s.listen("", "plan.deleted")
	fails := func(want string) {
		t.Helper()
		d := s.delivery(s.ping(r.Id))
		assert.Equal(t, pending, d.State)
		assert.Contains(t, d.Attempts[0].Error, want)
	}
	moveTo := func(base string) {
		served(t, s.api.Webhooks.UpdateWebhook, &allotv1.UpdateWebhookRequest{Id: r.Id, Url: new(base + "/" + urlToken)})
	}

	r.answers(http.StatusTemporaryRedirect, "Location", elsewhere.Url)
	fails("redirects aren't followed")
	assert.Empty(t, elsewhere.got())
	r.handles(func(w http.ResponseWriter, req *http.Request) { http.Error(w, req.URL.Path, http.StatusNotFound) })
	fails("404")
	r.handles(func(w http.ResponseWriter, req *http.Request) {
		if conn, _, err := http.NewResponseController(w).Hijack(); assert.NoError(t, err) {
			_, _ = conn.Write([]byte(req.URL.Path + "\r\n\r\n"))
			conn.Close()
		}
	})
	fails("not valid HTTP")
	selfSigned := httptest.NewTLSServer(http.NotFoundHandler())
	defer selfSigned.Close()
	moveTo(selfSigned.URL)
	fails("certificate")
	moveTo(r.server.URL)
	s.SetKey("webhook.timeout_seconds", "1")
	r.hangs(nil)
	fails("an attempt has 1s")
	r.server.Close()
	fails("refused")

	_, err = s.api.Webhooks.UpdateWebhook(t.Context(), &allotv1.UpdateWebhookRequest{Id: r.Id, Url: new("http://%zz/" + urlToken)})
	assert.NotContains(t, allottest.Refused(t, err, "INVALID_ARGUMENT").Message, urlToken)
	logged, err := os.ReadFile(log.Name())
	require.NoError(t, err)
	require.Contains(t, string(logged), "PingWebhook")
	for _, text := range []string{urlToken, strings.TrimPrefix(r.secret, "whsec_")} {
		assert.NotContains(t, string(logged), text)
		assert.Zero(t, s.count(`pg_class, query_to_xml('SELECT r::text FROM ' || oid::regclass || ' r', false, false, '') x
			WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('public', 'river')
			  AND (strpos(x::text, $1) > 0 OR strpos(x::text, $2) > 0)`, text, hex.EncodeToString([]byte(text))), "tables that hold %s", text)
	}
}
