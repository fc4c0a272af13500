package ops

import (
	"cmp"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ops/opsdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Both spans end with the minute that is under way.
const (
	historyMinutes = 60
	rateMinutes    = 5
)

func minuteOf(t time.Time) time.Time { return t.UTC().Truncate(time.Minute) }

// firstMinute is the oldest minute of the history.
func firstMinute(now time.Time) time.Time {
	return minuteOf(now).Add(-(historyMinutes - 1) * time.Minute)
}

// history has an entry for each minute, also one in which nothing ended.
func history(rows []opsdb.TrafficRow, now time.Time) []*allotv1.TrafficMinute {
	first, minutes := firstMinute(now), make([]*allotv1.TrafficMinute, historyMinutes)
	for i := range minutes {
		minutes[i] = &allotv1.TrafficMinute{Start: timestamppb.New(first.Add(time.Duration(i) * time.Minute))}
	}
	for _, row := range rows {
		add(minutes[row.Minute.Sub(first)/time.Minute], row)
	}
	return minutes
}

func add(sum *allotv1.TrafficMinute, row opsdb.TrafficRow) {
	if row.Job {
		sum.Jobs += row.Count
	} else {
		sum.Requests += row.Count
	}
	switch {
	case !isError(row):
	case row.Job:
		sum.JobsFailed += row.Count
	case fault.Reason(row.Reason).IsFailure():
		sum.Failed += row.Count
	default:
		sum.Refused += row.Count
	}
}

// isError passes over a caller's hanging up, which is how long polls often end.
func isError(row opsdb.TrafficRow) bool {
	return row.Reason != "" && fault.Reason(row.Reason) != fault.Canceled
}

// rates sums the last minutes up.
func rates(rows []opsdb.TrafficRow, now time.Time) (*allotv1.Throughput, *allotv1.ErrorRates) {
	since := minuteOf(now).Add(-(rateMinutes - 1) * time.Minute)
	sum, byReason := new(allotv1.TrafficMinute), map[string]int64{}
	for _, row := range rows {
		if row.Minute.Before(since) {
			continue
		}
		if add(sum, row); isError(row) && !row.Job {
			byReason[row.Reason] += row.Count
		}
	}
	errs := &allotv1.ErrorRates{Failed: share(sum.Failed, sum.Requests), Refused: share(sum.Refused, sum.Requests), JobsFailed: share(sum.JobsFailed, sum.Jobs)}
	for reason, count := range byReason {
		errs.Reasons = append(errs.Reasons, &allotv1.ReasonCount{Reason: reason, Count: count})
	}
	slices.SortFunc(errs.Reasons, func(a, b *allotv1.ReasonCount) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Reason, b.Reason))
	})
	minutes := now.Sub(since).Minutes()
	return &allotv1.Throughput{RequestsPerMinute: float64(sum.Requests) / minutes, JobsPerMinute: float64(sum.Jobs) / minutes}, errs
}

func share(part, whole int64) float64 { return float64(part) / float64(max(whole, 1)) }
