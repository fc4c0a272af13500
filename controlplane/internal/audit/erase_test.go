package audit_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/audit"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestEraseTakesThePersonalPartOfAUsersEntriesAndOfNoOthers(t *testing.T) {
	srv, org := start(t)
	db, err := store.Open(t.Context(), srv.DatabaseURL, time.Now, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	t.Cleanup(db.Close)
	ctx := store.WithSystem(t.Context(), "test")
	write := func(fn func(*store.Tx) error) { require.NoError(t, db.Write(ctx, fn)) }
	add := func(tx *store.Tx, name string, by rpc.Caller, e audit.Entry) error {
		e.OrgID, e.Action, e.Reason = org.Id, "test", name
		return audit.Append(rpc.WithCall(ctx, &rpc.Call{Caller: by, Address: "192.0.2.1", UserAgent: "curl"}), tx, e)
	}
	snap := func(lasting, personal string) audit.Snapshot {
		return audit.Snapshot{Lasting: []byte(lasting), Personal: []byte(personal)}
	}
	const al, secret = "user_al", `{"secret": "yes"}`
	val := rpc.Caller{ID: "user_val"}
	cases := map[string]struct {
		by    rpc.Caller
		entry audit.Entry
		kept  bool
	}{
		"actor":           {by: rpc.Caller{ID: al}},
		"impersonator":    {by: rpc.Caller{ID: val.ID, ImpersonatorID: al}},
		"target":          {by: val, entry: audit.Entry{TargetID: al, After: snap(`{}`, secret)}},
		"user_id":         {by: val, entry: audit.Entry{Before: snap(`{"user_id": "user_al"}`, secret)}},
		"owner_id":        {by: val, entry: audit.Entry{After: snap(`{"owner_id": "user_al"}`, secret)}},
		"email":           {by: val, entry: audit.Entry{After: snap(`{}`, `{"email": "aL@example.ORG"}`)}},
		"former email":    {by: val, entry: audit.Entry{Before: snap(`{}`, `{"contact_email": "old@example.org"}`)}},
		"email in a text": {by: val, entry: audit.Entry{After: snap(`{}`, `{"keys": ["ssh-ed25519 AAAA Al <al@example.org>"]}`)}},
		"longer email":    {by: val, entry: audit.Entry{After: snap(`{}`, `{"email": "val@example.org"}`)}, kept: true},
		"empty email":     {by: val, entry: audit.Entry{After: snap(`{}`, `{"email": ""}`)}, kept: true},
		"someone else's":  {by: val, entry: audit.Entry{After: snap(`{"user_id": "user_val"}`, secret)}, kept: true},
	}
	for name, c := range cases {
		write(func(tx *store.Tx) error { return add(tx, name, c.by, c.entry) })
	}

	write(func(tx *store.Tx) error {
		require.NoError(t, add(tx, "in the same transaction", val, audit.Entry{TargetID: al}))
		return audit.Erase(ctx, tx, al, "Al@example.org", "", "old@example.org")
	})

	entries := srv.Audit(&allotv1.ListAuditEntriesRequest{Action: "test"})
	require.Len(t, entries, len(cases)+1)
	for _, e := range entries {
		if cases[e.Reason].kept {
			assert.Equal(t, "192.0.2.1", e.Address, e.Reason)
			continue
		}
		assert.NotRegexp(t, `(?i)192\.0|curl|secret|example\.org`, e.String(), e.Reason)
	}
}
