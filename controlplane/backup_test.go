package controlplane_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/oidctest"
	"github.com/allot-cloud/allot/internal/pgtest"
	"github.com/allot-cloud/allot/internal/suite"
	"github.com/allot-cloud/allot/internal/version"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var release = flag.Bool("release", false, "add this version's database to testdata/releases")

// A backup is a dump, and what is needed to open it and to know it again.
type backup struct {
	TakenAt                        time.Time
	MasterKey, Token, NodeKey, Org string
	BalanceMinor                   int64
	SQL                            string
}

func postgresTool(t *testing.T, input, name string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		suite.Unavailable(t, name+" is not on PATH")
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &stderr
	out, err := cmd.Output()
	require.NoError(t, err, &stderr)
	return string(out)
}

// takeBackup dumps a running server that has a row in every table.
func takeBackup(t *testing.T) backup {
	b := backup{MasterKey: controlplane.NewMasterKey()}
	idp, mailDir := oidctest.Start(t), filepath.Join(t.TempDir(), "mail")
	w := newWorld(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.MasterKey, cfg.SignInLinks, cfg.MailDir = b.MasterKey, true, mailDir
		cfg.OIDC = controlplane.OIDC{Issuer: idp.Issuer, ClientID: idp.ClientID, ClientSecret: idp.ClientSecret}
	}))
	w.fillTables(t)
	w.SignInLink()
	// This makes the replica report at once.
	served(t, w.Operator.Ops.GetOverview, &allotv1.GetOverviewRequest{})
	c := company{w.lab(t), idp}
	p := c.hire("linked", "member")
	served(t, c.public.Auth.CompleteOidcLogin, c.visitToLink(p, oidctest.User{Subject: "linked", Email: p.Email, EmailVerified: true}))
	// With a file in its folder's place, an email stays in the outbox.
	w.Advance(0)
	require.NoError(t, os.RemoveAll(mailDir))
	require.NoError(t, os.WriteFile(mailDir, nil, 0o600))
	served(t, c.public.Account.RequestPasswordReset, &allotv1.RequestPasswordResetRequest{Email: p.Email})

	b.TakenAt, b.Token, b.NodeKey, b.Org, b.BalanceMinor = w.Now(), w.Token, w.NodeKey(), w.org, w.Balance(w.org).AmountMinor
	b.SQL = postgresTool(t, "", "pg_dump", "--no-owner", w.DatabaseURL)
	return b
}

// rowCounts counts the rows of each of Allot's own tables.
func rowCounts(t *testing.T, db *pgx.Conn) map[string]int {
	counts := map[string]int{}
	for _, table := range column(t, db, "SELECT relname::text FROM pg_class WHERE relkind IN ('r', 'p') AND relnamespace = 'public'::regnamespace") {
		var n int
		require.NoError(t, db.QueryRow(t.Context(), "SELECT count(*) FROM "+table).Scan(&n))
		counts[table] = n
	}
	return counts
}

// restore loads a backup into a new database, and checks that this version opens it whole.
// No job runs, since the dump names receivers and nodes that are long gone.
func (b backup) restore(t *testing.T) {
	// Any migrated database makes the cluster's role exist.
	allottest.NewDatabase(t)
	url := pgtest.Empty(t)
	postgresTool(t, b.SQL, "psql", "--no-psqlrc", "--single-transaction", "--set", "ON_ERROR_STOP=1", url)
	db := allottest.Connect(t, url)
	before := rowCounts(t, db)

	server, err := controlplane.Open(t.Context(), controlplane.Config{
		DatabaseURL: url, MasterKey: b.MasterKey, StorageURL: t.TempDir(), Now: func() time.Time { return b.TakenAt },
	})
	require.NoError(t, err)
	defer server.Close()
	after := rowCounts(t, db)
	for table, rows := range before {
		assert.Positive(t, rows, "%s needs a row: give it one in takeBackup", table)
		assert.GreaterOrEqual(t, after[table], rows, table)
	}

	web := httptest.NewServer(server.Handler())
	defer web.Close()
	api, err := client.New(client.Config{Endpoint: web.URL, Token: b.Token, RetryFor: -1})
	require.NoError(t, err)
	assert.Empty(t, served(t, api.Billing.VerifyLedger, &allotv1.VerifyLedgerRequest{}).Problems)
	assert.Equal(t, b.BalanceMinor, served(t, api.Billing.GetBalance, &allotv1.GetBalanceRequest{OrgId: b.Org}).Balance.AmountMinor)
	assert.Equal(t, b.NodeKey, served(t, api.Nodes.GetNodeKey, &allotv1.GetNodeKeyRequest{}).PublicKey, "sealed secrets open")
	assert.NotEmpty(t, served(t, api.Allocations.ListAllocations, &allotv1.ListAllocationsRequest{OrgId: b.Org}).Allocations)
	assert.NotEmpty(t, served(t, api.Members.ListMemberships, &allotv1.ListMembershipsRequest{OrgId: b.Org}).Memberships)
	assert.NotEmpty(t, served(t, api.Audit.ListAuditEntries, &allotv1.ListAuditEntriesRequest{OrgId: b.Org}).Entries)
	credited := served(t, api.Billing.AdjustBalance, &allotv1.AdjustBalanceRequest{
		OrgId: b.Org, Direction: allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, AmountMinor: 1, Currency: "USD", Reason: "It can write.",
	})
	assert.Equal(t, b.BalanceMinor+1, credited.Balance.AmountMinor)
}

func TestABackupOfARunningServerRestoresWhole(t *testing.T) {
	t.Parallel()
	b := takeBackup(t)
	b.restore(t)
	if !*release || t.Failed() {
		return
	}
	// A released file is never written again.
	file, err := os.OpenFile(fmt.Sprintf("testdata/releases/%s.json.gz", version.Version), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	require.NoError(t, err)
	zip := gzip.NewWriter(file)
	require.NoError(t, json.NewEncoder(zip).Encode(b))
	require.NoError(t, zip.Close())
	require.NoError(t, file.Close())
}

func TestTheDatabaseOfEveryReleaseOpensWhole(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("testdata/releases/*.json.gz")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			packed, err := os.ReadFile(path)
			require.NoError(t, err)
			text, err := gzip.NewReader(bytes.NewReader(packed))
			require.NoError(t, err)
			var b backup
			require.NoError(t, json.NewDecoder(text).Decode(&b))
			b.restore(t)
		})
	}
}
