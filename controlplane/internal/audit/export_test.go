package audit_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A row holds cells by their column's name.
type row = map[string]string

// download parses each message by itself, since each must hold whole rows.
func download(t *testing.T, c *client.Client, req *allotv1.ExportAuditEntriesRequest) (records [][]string, _ error) {
	t.Helper()
	stream, err := c.Audit.ExportAuditEntries(t.Context(), req)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	for stream.Receive() {
		more, err := csv.NewReader(bytes.NewReader(stream.Msg().Csv)).ReadAll()
		require.NoError(t, err)
		records = append(records, more...)
	}
	return records, stream.Err()
}

func export(t *testing.T, c *client.Client, req *allotv1.ExportAuditEntriesRequest) (rows []row) {
	t.Helper()
	records, err := download(t, c, req)
	require.NoError(t, err)
	require.NotEmpty(t, records, "even an empty export has its header")
	for _, record := range records[1:] {
		require.Len(t, record, len(records[0]))
		r := row{}
		for i, name := range records[0] {
			r[name] = record[i]
		}
		rows = append(rows, r)
	}
	return rows
}

func TestExportHoldsEveryFieldOfAnEntry(t *testing.T) {
	srv, org := start(t)
	_, err := srv.Operator.Orgs.SuspendOrg(t.Context(), &allotv1.SuspendOrgRequest{Id: org.Id, Reason: `unpaid, "again"`})
	require.NoError(t, err)
	entry := srv.Audit(&allotv1.ListAuditEntriesRequest{Action: "org.suspended"})[0]

	rows := export(t, srv.Operator, &allotv1.ExportAuditEntriesRequest{CorrelationId: entry.CorrelationId})
	require.Len(t, rows, 1)
	var fields []string
	for all, i := entry.ProtoReflect().Descriptor().Fields(), 0; i < all.Len(); i++ {
		fields = append(fields, all.Get(i).TextName())
	}
	assert.ElementsMatch(t, fields, slices.Collect(maps.Keys(rows[0])))
	assert.Subset(t, rows[0], row{
		"id": entry.Id, "created_at": srv.Now().UTC().Format(time.RFC3339), "org_id": org.Id, "actor_id": entry.ActorId,
		"by_operator": "true", "action": "org.suspended", "target_id": org.Id, "denied": "false", "reason": `unpaid, "again"`,
		"address": entry.Address, "user_agent": entry.UserAgent, "correlation_id": entry.CorrelationId,
	})
	before, err := entry.Before.MarshalJSON()
	require.NoError(t, err)
	after, err := entry.After.MarshalJSON()
	require.NoError(t, err)
	assert.JSONEq(t, string(before), rows[0]["before"])
	assert.JSONEq(t, string(after), rows[0]["after"])

	assert.Empty(t, export(t, srv.Operator, &allotv1.ExportAuditEntriesRequest{ActorId: "nobody"}))
}

func TestACallersTextIsNeverExportedAsAFormula(t *testing.T) {
	srv, org := start(t)
	for _, text := range []string{`=SUM(1,"2")`, "+1+1", "-1+1", "@SUM(A1)", "＝1+1"} {
		c, err := client.New(client.Config{Endpoint: srv.URL, Token: srv.Token, UserAgent: text})
		require.NoError(t, err)
		_, err = c.Billing.AdjustBalance(t.Context(), &allotv1.AdjustBalanceRequest{
			OrgId: org.Id, Direction: allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, AmountMinor: 1, Currency: org.Currency, Reason: "  " + text,
		})
		require.NoError(t, err)

		newest := export(t, srv.Operator, &allotv1.ExportAuditEntriesRequest{Action: "balance.adjusted"})[0]
		assert.Equal(t, "'  "+text, newest["reason"])
		assert.Equal(t, "'"+text, newest["user_agent"])
	}
}

func TestALongExportHasEachEntryOnceNewestFirst(t *testing.T) {
	srv, org := start(t)
	db, total := srv.Superuser(), 0
	// A whole number of batches, and then a part of one more. The reasons fill several messages.
	for _, more := range []int{1000, 7} {
		_, err := db.Exec(t.Context(), `
			INSERT INTO audit_entries (id, org_id, actor_id, by_operator, action, target_id, denied, reason, correlation_id, created_at)
			SELECT 'audit_' || lpad(i::text, 26, '0'), $1, 'system', false, 'filler', '', false, repeat(E'a,\n', 300), '', now()
			FROM generate_series($2::int, $3::int) AS i`, org.Id, total+1, total+more)
		require.NoError(t, err)
		total += more

		rows := export(t, srv.Operator, &allotv1.ExportAuditEntriesRequest{Action: "filler"})
		require.Len(t, rows, total)
		for i, r := range rows {
			require.Equal(t, fmt.Sprintf("audit_%026d", total-i), r["id"])
		}
	}
}

func TestAnOwnerExportsOnlyTheirOrgWithoutOperatorsAddresses(t *testing.T) {
	srv, org := start(t)
	other, owner := srv.NewOrg("biology", 0), srv.As(org.Id, "owner")
	own := act(t, owner, org.Id, "vision")

	rows := export(t, owner, &allotv1.ExportAuditEntriesRequest{})
	require.Len(t, rows, len(srv.Audit(&allotv1.ListAuditEntriesRequest{OrgId: org.Id})))
	require.Greater(t, len(rows), 1)
	assert.Equal(t, own, rows[0]["target_id"])
	assert.NotEmpty(t, rows[0]["address"])
	for _, r := range rows[1:] {
		assert.Subset(t, r, row{"org_id": org.Id, "by_operator": "true", "address": "", "user_agent": ""})
	}

	records, err := download(t, owner, &allotv1.ExportAuditEntriesRequest{OrgId: other.Id})
	assert.Equal(t, client.ReasonNotFound, client.Reason(err))
	assert.Empty(t, records)
	records, err = download(t, srv.As(org.Id, "developer"), &allotv1.ExportAuditEntriesRequest{})
	assert.Equal(t, "PERMISSION_DENIED", client.Reason(err))
	assert.Empty(t, records)
}
