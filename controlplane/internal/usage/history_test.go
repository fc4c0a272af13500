package usage_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
	"google.golang.org/protobuf/types/known/timestamppb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// sums reads all pages, two rows at a time.
func (r *rig) sums(req *allotv1.QueryUsageRequest) (rows []string) {
	r.t.Helper()
	for req.OrgId, req.PageSize = r.org.Id, 2; ; {
		page, err := r.service.Usage.QueryUsage(r.t.Context(), req)
		require.NoError(r.t, err)
		for _, s := range page.Sums {
			row := fmt.Sprintf("%s/%s/%s=%d in %d", s.UserId, s.ProjectId, s.Feature, s.Quantity, s.Events)
			if s.Start != nil {
				row = s.Start.AsTime().Format("Jan 2 15h ") + row
			}
			rows = append(rows, row)
		}
		if req.PageToken = page.NextPageToken; req.PageToken == "" {
			return rows
		}
	}
}

func (r *rig) export(format allotv1.UsageFormat) (file []byte) {
	r.t.Helper()
	stream, err := r.service.Usage.ExportUsage(r.t.Context(), &allotv1.ExportUsageRequest{OrgId: r.org.Id, Format: format})
	require.NoError(r.t, err)
	for stream.Receive() {
		file = append(file, stream.Msg().Data...)
	}
	require.NoError(r.t, stream.Err())
	return file
}

func (r *rig) exportCSV() [][]string {
	r.t.Helper()
	records, err := csv.NewReader(bytes.NewReader(r.export(allotv1.UsageFormat_USAGE_FORMAT_CSV))).ReadAll()
	require.NoError(r.t, err)
	return records
}

func TestUsageIsSummedByTimeUserProjectAndFeature(t *testing.T) {
	r := start(t, nil)
	thesis := r.project("thesis")
	for i, e := range []*event{
		{UserId: "a", Feature: "search", OccurredAt: timestamppb.New(r.Now().Add(-20 * day))},
		{UserId: "a", Feature: "search", OccurredAt: timestamppb.New(r.Now().Add(-day))},
		{UserId: "B", Feature: "search", ProjectId: thesis, OccurredAt: timestamppb.New(r.Now().Add(-time.Second))},
		{UserId: "a", Feature: "chat", ProjectId: thesis},
		{},
	} {
		e.Id, e.Meter, e.Quantity = fmt.Sprint(i), "events", 1<<i
		r.record(e)
	}
	assert.Equal(t, []string{"//=30 in 4"}, r.sums(&allotv1.QueryUsageRequest{}))
	assert.Equal(t, []string{"//=16 in 1", "B//=4 in 1", "a//=10 in 2"}, r.sums(&allotv1.QueryUsageRequest{GroupBy: []string{"user"}}))
	assert.Equal(t, []string{"//=16 in 1", "//search=2 in 1", "/" + thesis + "/chat=8 in 1", "/" + thesis + "/search=4 in 1"},
		r.sums(&allotv1.QueryUsageRequest{GroupBy: []string{"feature", "project"}}))
	assert.Equal(t, []string{"Jan 9 12h //=2 in 1", "Jan 10 11h //=4 in 1", "Jan 10 12h //=24 in 2"},
		r.sums(&allotv1.QueryUsageRequest{Interval: allotv1.UsageInterval_USAGE_INTERVAL_HOUR}))
	assert.Equal(t, []string{"Dec 1 00h a//=1 in 1", "Jan 1 00h B//=4 in 1", "Jan 1 00h a//=2 in 1"}, r.sums(&allotv1.QueryUsageRequest{
		Interval: allotv1.UsageInterval_USAGE_INTERVAL_MONTH, GroupBy: []string{"user"}, Feature: "search", Since: timestamppb.New(time.Unix(0, 0)),
	}))
}

func TestBothExportsHaveEveryEventInOrder(t *testing.T) {
	r := start(t, nil)
	assert.Len(t, r.exportCSV(), 1, "an empty export has its header")
	const batches, size = 6, 1000
	for b := range batches {
		batch := make([]*event, size)
		for i := range batch {
			batch[i] = useAt(int64(b*size+i), r.Now().Add(-time.Duration(i%2)*20*day))
			batch[i].Id = fmt.Sprintf("=%04d", b*size+i)
		}
		r.record(batch...)
	}

	type row struct {
		ID         string    `parquet:"id"`
		OccurredAt time.Time `parquet:"occurred_at,timestamp(microsecond)"`
		Quantity   int64     `parquet:"quantity"`
	}
	file := r.export(allotv1.UsageFormat_USAGE_FORMAT_PARQUET)
	rows, err := parquet.Read[row](bytes.NewReader(file), int64(len(file)))
	require.NoError(t, err)
	records := r.exportCSV()
	require.Equal(t, []int{batches * size, batches*size + 1}, []int{len(rows), len(records)})
	assert.Equal(t, []string{"org_id", "occurred_at", "id", "meter", "quantity"}, records[0][:5])
	for i, got := range rows {
		want := row{OccurredAt: r.Now().Add(-20 * day), Quantity: int64(2*i + 1)}
		if i >= len(rows)/2 {
			want = row{OccurredAt: r.Now(), Quantity: int64(2*i - len(rows))}
		}
		want.ID, got.OccurredAt = fmt.Sprintf("=%04d", want.Quantity), got.OccurredAt.UTC()
		require.Equal(t, want, got)
		require.Equal(t, []string{r.org.Id, want.OccurredAt.Format(time.RFC3339), "'" + want.ID, "events", fmt.Sprint(want.Quantity)}, records[i+1][:5])
	}
}

func TestEventsGoWithTheirOrgsRetentionAndTotalsStay(t *testing.T) {
	r := start(t, nil)
	r.price(1, 1)
	r.Adjust(r.org, 100)
	forever := &rig{r.Server, t, r.NewOrg("chemistry", 100), r.service}
	december := r.Now().Add(-15 * day)
	r.record(useAt(1, december), use(2))
	forever.record(use(4))
	r.Advance(time.Minute)
	const partitions = "pg_tables WHERE schemaname = 'usage_months'"
	assert.Equal(t, []int{2, 3}, []int{r.count(partitions), r.count("usage_events")})

	r.Advance(16 * day)
	assert.Equal(t, []int{1, 2}, []int{r.count(partitions), r.count("usage_events")})
	r.Advance(40 * day)
	assert.Equal(t, []int{1, 1}, []int{r.count(partitions), r.count("usage_events")})
	assert.Len(t, r.exportCSV(), 1)
	assert.Len(t, forever.exportCSV(), 2)

	r.record(useAt(8, december))
	assert.Len(t, r.exportCSV(), 1, "an event that comes past its retention counts, and is not shown")
	assert.EqualValues(t, 9, r.eventsAt(december).Used)
	assert.Equal(t, []string{"//=11 in 3"}, r.sums(&allotv1.QueryUsageRequest{Since: timestamppb.New(december)}))
	assert.EqualValues(t, 89, r.Balance(r.org.Id).AmountMinor)

	r.Advance(401 * day)
	assert.Zero(t, r.count("usage_event_ids"))
	r.refused("INVALID_ARGUMENT", useAt(1, december))
}

func TestManyOrgsCanBeTheFirstToUseAMonth(t *testing.T) {
	r := start(t, nil)
	r.SetKey("usage.max_late_days", "3650")
	var orgs []*rig
	for i := range 8 {
		orgs = append(orgs, &rig{r.Server, t, r.NewOrg(fmt.Sprint("org", i), 0), r.service})
	}
	const months = 100
	var senders errgroup.Group
	for _, org := range orgs {
		senders.Go(func() (err error) {
			for month := 0; month < months && err == nil; month++ {
				_, err = org.try(useAt(1, r.Now().AddDate(0, -month, 0)))
			}
			return err
		})
	}
	require.NoError(t, senders.Wait())
	assert.Equal(t, months*len(orgs), r.count("usage_events"))
}
