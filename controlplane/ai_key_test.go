package controlplane_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
)

func TestAVendorsKeyIsInNoReplyTableOrLog(t *testing.T) {
	t.Parallel()
	const key = "sk-MARKER7f3a9c"
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	t.Cleanup(func() { log.Close() })
	srv := allottest.Start(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.Log = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	}))
	org := srv.NewOrg("physics", 0).Id
	call := func(token, method, reason, fields string) reply {
		t.Helper()
		r := post(t, srv, token, "/allot.v1.AiModelService/"+method, fmt.Sprintf(`{%s, "apiKeyWo": %q}`, fields, key), "Idempotency-Key", method+reason)
		require.Equal(t, reason, r.reason(), r.body)
		assert.NotContains(t, r.body, key)
		return r
	}
	idOf := func(r reply, wrapper string) string {
		return fmt.Sprintf(`"id": %q`, r.field(t, wrapper).(object)["id"])
	}

	const gpt = `"name": "gpt", "api": "openai", "upstreamModel": "gpt"`
	call(srv.NewToken(org, "owner"), "CreateAiModel", "PERMISSION_DENIED", gpt)
	call(srv.Token, "UpdateAiModel", "", idOf(call(srv.Token, "CreateAiModel", "", gpt), "aiModel"))
	call(srv.Token, "CreateAiModel", "NAME_TAKEN", gpt)
	own := fmt.Sprintf(`"orgId": %q, "model": "gpt"`, org)
	call(srv.NewToken(org, "member"), "CreateAiCredential", "PERMISSION_DENIED", own)
	call(srv.Token, "UpdateAiCredential", "", idOf(call(srv.Token, "CreateAiCredential", "", own), "aiCredential"))

	assert.Empty(t, holders(t, srv, key))
	logged, err := os.ReadFile(log.Name())
	require.NoError(t, err)
	assert.Contains(t, string(logged), "UpdateAiCredential")
	assert.NotContains(t, string(logged), key)
}
