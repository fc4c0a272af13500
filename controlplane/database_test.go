package controlplane_test

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/fakellm"
	"github.com/allot-cloud/allot/internal/pgtest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func column(t *testing.T, conn *pgx.Conn, query string) []string {
	t.Helper()
	rows, err := conn.Query(t.Context(), query)
	require.NoError(t, err)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(t, err)
	return values
}

// holders returns the tables, the job queue's among them, that hold a text in any case, or its bytes.
func holders(t *testing.T, srv *allottest.Server, text string) (tables []string) {
	t.Helper()
	db := srv.Superuser()
	defer db.Close(t.Context())
	for _, table := range column(t, db, "SELECT oid::regclass::text FROM pg_class WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('public', 'river') ORDER BY 1") {
		var holds bool
		query := fmt.Sprintf("SELECT EXISTS (SELECT FROM %s r WHERE strpos(lower(r::text), lower($1)) > 0 OR strpos(r::text, $2) > 0)", table)
		require.NoError(t, db.QueryRow(t.Context(), query, text, hex.EncodeToString([]byte(text))).Scan(&holds))
		if holds {
			tables = append(tables, table)
		}
	}
	return tables
}

// serversPool connects as the server does.
func serversPool(t *testing.T, srv *allottest.Server) *store.DB {
	t.Helper()
	db, err := store.Open(t.Context(), srv.DatabaseURL, time.Now, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	t.Cleanup(db.Close)
	return db
}

// leaveAModelCallOpen makes one whole call through the gateway, and one that goes on until the test ends.
func (w *world) leaveAModelCallOpen(t *testing.T) {
	t.Helper()
	upstream, owner := fakellm.Start(t, fakellm.VLLM), w.As(w.org, "owner")
	served(t, w.Operator.AiModels.CreateAiModel, &allotv1.CreateAiModelRequest{Name: "open", Api: "openai", UpstreamModel: "open", BaseUrl: upstream.BaseURL()})
	ask := client.Prompt{Model: "open", Messages: []client.Message{{Role: "user", Text: "hello"}}}
	_, err := owner.Complete(t.Context(), ask)
	require.NoError(t, err)
	w.Advance(0)
	reached := make(chan struct{})
	upstream.Respond(func(fakellm.Call) fakellm.Reply {
		close(reached)
		return fakellm.Reply{Hold: t.Context().Done()}
	})
	go func() { _, _ = owner.Complete(t.Context(), ask) }()
	<-reached
}

// fillTables gives each table that has an org_id a row of the world's org.
func (w *world) fillTables(t *testing.T) {
	t.Helper()
	_, err := w.Operator.Policy.CreatePolicyKey(t.Context(), &allotv1.CreatePolicyKeyRequest{Key: "billing.window_seconds", Value: "9", Scope: "org", ScopeId: w.org})
	require.NoError(t, err)
	w.subscribe(t)
	served(t, w.Operator.Usage.RecordUsage, &allotv1.RecordUsageRequest{OrgId: w.org, Events: []*allotv1.UsageEvent{{Id: "a", Meter: "pages", Quantity: 1}}})
	served(t, w.Operator.Notifications.MarkNotificationsRead, &allotv1.MarkNotificationsReadRequest{OrgId: w.org, UpToId: w.notification})
	// A hold lasts only while its refund is in flight.
	w.stripe.SetRefundsPending(true)
	served(t, w.Operator.Payments.CreateRefund, &allotv1.CreateRefundRequest{PaymentId: w.payment, Reason: "test"})
	_, err = w.stripe.OpenInquiry(w.payment, 0)
	require.NoError(t, err)
	w.Deliver(w.stripe)
	// A round of samples, which idle release watches.
	w.SetKey("allocation.idle_release_minutes", "600")
	w.SetKey("metrics.sample_interval_seconds", "3600")
	w.Advance(0)
	served(t, w.Operator.Terminals.CreateTerminalToken, &allotv1.CreateTerminalTokenRequest{AllocationId: w.allocation})
	w.leaveAModelCallOpen(t)
	w.leaveAnUploadOpen(t)
	_, key := allottest.NewSSHKey(t)
	served(t, w.Operator.SSH.CreateSshCertificate, &allotv1.CreateSshCertificateRequest{AllocationId: w.allocation, PublicKey: key})
}

func TestAQueryWithNoFilterSeesOnlyItsOwnOrg(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.fillTables(t)
	db, stranger := serversPool(t, w.Server), w.NewOrg("biology", 1).Id

	tables := column(t, w.Superuser(), "SELECT table_name::text FROM information_schema.columns WHERE table_schema = 'public' AND column_name = 'org_id'")
	require.Greater(t, len(tables), 10)
	for _, table := range append(tables, "orgs") {
		count := func(scope string) int {
			ctx := t.Context()
			if scope != "" {
				ctx = store.WithOrg(ctx, scope)
			}
			rows, err := store.Read(ctx, db, func(tx *store.Tx) (n int, err error) {
				err = tx.QueryRow(ctx, fmt.Sprintf("SELECT count(*) FROM %s r WHERE strpos(r::text, $1) > 0", table), w.org).Scan(&n)
				return n, err
			})
			require.NoError(t, err)
			return rows
		}
		assert.Positive(t, count(w.org), "%s needs a row of the org's for this test to mean anything", table)
		assert.Zero(t, count(stranger), table)
		assert.Zero(t, count(""), "%s, with no scope", table)
	}
	assert.Empty(t, column(t, w.Superuser(), "SELECT relname::text FROM pg_class WHERE relrowsecurity AND NOT relforcerowsecurity"))

	ctx := store.WithOrg(t.Context(), stranger)
	err := db.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.Exec(ctx, "INSERT INTO service_accounts VALUES ('sa_x', $1, 'x', 'owner', now())", w.org)
		return err
	})
	assert.ErrorContains(t, err, "row-level security")

	for _, statement := range []string{"TABLE usage_months.events_" + w.Now().UTC().Format("2006_01"), "SELECT drop_usage_months('2999-01-01')"} {
		assert.ErrorContains(t, db.Write(ctx, func(tx *store.Tx) error {
			_, err := tx.Exec(ctx, statement)
			return err
		}), "SQLSTATE 42501", "a partition is no way round")
	}
}

func TestRecordsAreAppendOnlyEvenForTheirOwner(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	srv.NewOrg("physics", 100)
	db, owner := serversPool(t, srv), srv.Superuser()
	ctx := store.WithSystem(t.Context(), "test")
	for _, table := range []string{"audit_entries", "events", "ledger_transfers", "ledger_entries"} {
		for _, statement := range []string{"UPDATE %s SET org_id = org_id", "DELETE FROM %s", "TRUNCATE %s CASCADE"} {
			statement := fmt.Sprintf(statement, table)
			assert.ErrorContains(t, db.Write(ctx, func(tx *store.Tx) error {
				_, err := tx.Exec(ctx, statement)
				return err
			}), "permission denied", statement)
			_, err := owner.Exec(ctx, statement)
			assert.ErrorContains(t, err, "append-only", statement)
		}
	}
}

func TestNoSecretOrPersonalDataIsInTheLastingRecords(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org := srv.NewOrg("physics", 0)
	// The client's idempotency key has the reply with this token stored.
	token := srv.NewToken(org.Id, "owner")
	_, err := srv.Client(token).Orgs.UpdateOrgProfile(t.Context(), &allotv1.UpdateOrgProfileRequest{Id: org.Id, ContactEmail: new("lead@example.edu")})
	require.NoError(t, err)
	db := srv.Superuser()
	assert.Empty(t, holders(t, srv, token[len(token)-20:]))
	assert.Equal(t, []string{"audit_personal", "decisions", "orgs"}, holders(t, srv, "lead@example.edu"))

	entry := func() *allotv1.AuditEntry {
		return srv.Audit(&allotv1.ListAuditEntriesRequest{Action: "org.updated"})[0]
	}
	assert.Equal(t, "lead@example.edu", entry().After.AsMap()["contact_email"])
	assert.Equal(t, "127.0.0.1", entry().Address)
	_, err = db.Exec(t.Context(), "DELETE FROM audit_personal")
	require.NoError(t, err)
	assert.Equal(t, "physics", entry().After.AsMap()["slug"], "the entry outlasts the erasure")
	assert.NotContains(t, entry().After.AsMap(), "contact_email")
}

func open(t *testing.T, cfg controlplane.Config) error {
	t.Helper()
	server, err := controlplane.Open(t.Context(), cfg)
	if err == nil {
		server.Close()
	}
	return err
}

func TestReplicasCanStartAtOnceOnAnEmptyDatabase(t *testing.T) {
	t.Parallel()
	cfg := controlplane.Config{DatabaseURL: pgtest.Empty(t), MasterKey: controlplane.NewMasterKey()}
	var all sync.WaitGroup
	for range 3 {
		all.Go(func() { assert.NoError(t, open(t, cfg)) })
	}
	all.Wait()
	assert.Empty(t, column(t, allottest.Connect(t, cfg.DatabaseURL), "SELECT version_id::text FROM goose_db_version GROUP BY version_id HAVING count(*) > 1"))
}

func TestASchemaFromANewerVersionIsRefused(t *testing.T) {
	t.Parallel()
	cfg := controlplane.Config{DatabaseURL: allottest.NewDatabase(t), MasterKey: controlplane.NewMasterKey()}
	_, err := allottest.Connect(t, cfg.DatabaseURL).Exec(t.Context(), "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)")
	require.NoError(t, err)
	assert.ErrorContains(t, open(t, cfg), "version 9999 of the schema")
	assert.ErrorContains(t, controlplane.Migrate(t.Context(), cfg), "run the newer Allot")
}

func TestAReplicaThatFreezesInATransactionLosesItsLocks(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t)
	org, ctx := srv.NewOrg("physics", 0), store.WithSystem(t.Context(), "test")
	var patience string
	require.NoError(t, serversPool(t, srv).Pool().QueryRow(ctx, "SHOW idle_in_transaction_session_timeout").Scan(&patience))
	assert.Equal(t, "30s", patience)

	frozen, err := store.Open(ctx, srv.DatabaseURL+"&idle_in_transaction_session_timeout=500", time.Now, slog.New(slog.DiscardHandler))
	require.NoError(t, err)
	defer frozen.Close()
	err = frozen.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.Exec(ctx, "UPDATE orgs SET display_name = 'lost'")
		require.NoError(t, err)
		srv.Adjust(org, 100) // It needs the org's lock.
		return nil
	})
	assert.True(t, store.IsUnavailable(err), "on waking: %v", err)
	assert.NotEqual(t, "lost", served(t, srv.Operator.Orgs.GetOrg, &allotv1.GetOrgRequest{Id: org.Id}).Org.DisplayName)
}

func TestTheServerNeedsNoSuperuser(t *testing.T) {
	t.Parallel()
	// Any migrated database makes the cluster's role exist.
	admin := allottest.Connect(t, allottest.NewDatabase(t))
	owner, web := "owner_"+strings.ToLower(rand.Text()), "web_"+strings.ToLower(rand.Text())
	_, err := admin.Exec(t.Context(), fmt.Sprintf("CREATE USER %s PASSWORD 'pw'; CREATE USER %s PASSWORD 'pw'", owner, web))
	require.NoError(t, err)
	t.Cleanup(func() {
		assert.NoError(t, admin.PgConn().Exec(context.WithoutCancel(t.Context()), "DROP USER "+owner+", "+web).Close())
	})
	database, err := url.Parse(pgtest.Empty(t))
	require.NoError(t, err)
	_, err = admin.Exec(t.Context(), fmt.Sprintf("ALTER DATABASE %s OWNER TO %s", database.Path[1:], owner))
	require.NoError(t, err)
	as := func(user string) string {
		u := *database
		u.User = url.UserPassword(user, "pw")
		return u.String()
	}
	cfg := controlplane.Config{DatabaseURL: as(web), MigrateURL: as(owner), MasterKey: controlplane.NewMasterKey()}

	grant := fmt.Sprintf("GRANT allot_app TO %q", web)
	assert.ErrorContains(t, open(t, cfg), grant, "the error gives the statement that is missing")
	_, err = admin.Exec(t.Context(), grant)
	require.NoError(t, err)
	server, err := controlplane.Open(t.Context(), cfg)
	require.NoError(t, err)
	defer server.Close()
	_, err = server.Bootstrap(t.Context(), false)
	assert.NoError(t, err)
	_, err = server.Bootstrap(t.Context(), false)
	assert.ErrorIs(t, err, controlplane.ErrBootstrapped)
	_, err = server.Bootstrap(t.Context(), true)
	assert.NoError(t, err)
}

func TestTheCurrencyIsFixedAtFirstStart(t *testing.T) {
	t.Parallel()
	cfg := controlplane.Config{DatabaseURL: allottest.NewDatabase(t), MasterKey: controlplane.NewMasterKey()}
	start := func(currency string) error {
		cfg.Currency = currency
		return open(t, cfg)
	}
	assert.ErrorContains(t, start("euro"), "ISO 4217")
	require.NoError(t, start("eur"))
	assert.ErrorContains(t, start("USD"), "kept its books in EUR")
	assert.NoError(t, start(""))
}

func TestTheMasterKeyCanBeRotated(t *testing.T) {
	t.Parallel()
	url, old, fresh := allottest.NewDatabase(t), controlplane.NewMasterKey(), strings.Repeat("ab", 32)
	start := func(key string) error { return open(t, controlplane.Config{DatabaseURL: url, MasterKey: key}) }
	assert.ErrorContains(t, start("hunter2"), "allot master-key")
	require.NoError(t, start(old+"\r\n"))
	assert.ErrorContains(t, start(fresh), "NEW,OLD")
	require.NoError(t, start(fresh+", "+old))
	assert.NoError(t, start(fresh))
	assert.Error(t, start(old))
}

func TestRotatingTheMasterKeyKeepsFactorsAndSessions(t *testing.T) {
	t.Parallel()
	old, fresh := controlplane.NewMasterKey(), controlplane.NewMasterKey()
	l := newLab(t, allottest.WithConfig(func(cfg *controlplane.Config) { cfg.MasterKey = old }))
	p := l.NewUser("lise@example.edu")
	secret, recovery := l.enrol(p)
	l.Stop()

	require.NoError(t, open(t, controlplane.Config{DatabaseURL: l.DatabaseURL, MasterKey: fresh + "," + old}))
	server, err := controlplane.Open(t.Context(), controlplane.Config{DatabaseURL: l.DatabaseURL, MasterKey: fresh, Now: l.Now})
	require.NoError(t, err)
	defer server.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() { assert.NoError(t, server.Serve(ctx, listener)) })
	defer serving.Wait()
	defer stop()
	l.URL = "http://" + listener.Addr().String()
	l.public = l.Anonymous()

	assert.Empty(t, l.try(p.Token))
	served(t, l.public.Auth.CompleteLogin, l.answer(p, l.TOTP(secret)))
	served(t, l.public.Auth.CompleteLogin, l.answer(p, recovery[0]))
}

func TestABadDatabaseURLIsNotQuoted(t *testing.T) {
	t.Parallel()
	err := open(t, controlplane.Config{DatabaseURL: "postgres://allot:MARKER%zz@[", MasterKey: controlplane.NewMasterKey()})
	assert.ErrorContains(t, err, "percent-encoded")
	assert.NotContains(t, err.Error(), "MARKER")
}
