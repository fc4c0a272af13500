package usage

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A period is the time for which a quota holds. Its start alone names it, since
// a subscription that begins or ends moves the end of the period that it falls in.
type period struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	// Renews says that another follows, although Stripe has yet to tell of it.
	Renews bool `json:"renews,omitempty"`
}

// A calendar is the periods of an org's subscriptions, in order. The time between them goes by calendar months.
type calendar []period

// at returns the period of an instant.
func (c calendar) at(t time.Time) period {
	month := billing.MonthOf(t)
	p := period{Start: month, End: month.AddDate(0, 1, 0)}
	for _, known := range c {
		switch {
		case t.Before(known.Start):
			p.End = earliest(p.End, known.Start)
			return p
		case t.Before(known.End):
			return known
		case known.Renews:
			p = known.renewedUntil(t)
		default:
			p = period{Start: latest(month, known.End), End: month.AddDate(0, 1, 0)}
		}
	}
	return p
}

// renewedUntil follows a period month by month to the one that holds t. As with
// Stripe, one that starts on the 31st starts on the last day of a shorter month.
func (p period) renewedUntil(t time.Time) period {
	day := p.End.Day()
	if p.End.AddDate(0, 0, 1).Day() == 1 {
		day = max(day, p.Start.Day())
	}
	for !t.Before(p.End) {
		first := p.End.AddDate(0, 0, 1-p.End.Day()).AddDate(0, 1, 0)
		p.Start, p.End = p.End, first.AddDate(0, 0, min(day, first.AddDate(0, 1, -1).Day())-1)
	}
	return p
}

// until returns the calendar with no subscription from an instant on.
func (c calendar) until(end time.Time) calendar {
	kept := slices.DeleteFunc(slices.Clone(c), func(p period) bool { return !p.Start.Before(end) })
	for last := len(kept) - 1; last >= 0; last++ {
		p := kept[last]
		kept[last].End, kept[last].Renews = earliest(p.End, end), false
		if !p.Renews || !p.End.Before(end) {
			break
		}
		kept = append(kept, c.at(p.End))
	}
	return kept
}

// following returns the calendar once it has heard where a subscription stands, and from when the two may differ.
func (c calendar) following(status *allotv1.BillingStatus, now time.Time) (_ calendar, since time.Time) {
	if status.PeriodStart == nil || status.PeriodEnd == nil {
		return c.until(now), now
	}
	p := period{status.PeriodStart.AsTime(), status.PeriodEnd.AsTime(), !status.CancelAtPeriodEnd}
	return append(c.until(p.Start), p), p.Start
}

func readCalendar(ctx context.Context, tx *store.Tx, orgID string) (c calendar, _ error) {
	stored, err := usagedb.New(tx).Calendar(ctx, orgID)
	if err != nil {
		return nil, err
	}
	return c, json.Unmarshal(stored, &c)
}

// followSubscription keeps a locked org's calendar. News from Stripe comes late, so
// what was counted meanwhile moves to the period in which it turns out to lie.
func followSubscription(ctx context.Context, tx *change.Tx, c change.Change) error {
	old, err := readCalendar(ctx, tx.Tx, c.OrgID)
	if err != nil {
		return err
	}
	q, now := usagedb.New(tx), tx.Now()
	updated, since := old.following(c.After.(*allotv1.BillingStatus), now)
	for t := since; !t.After(now); {
		was, is := old.at(t), updated.at(t)
		until := earliest(was.End, is.End)
		if !was.Start.Equal(is.Start) {
			if err := q.Refile(ctx, usagedb.RefileParams{OrgID: c.OrgID, Since: t, Until: until, OldStart: was.Start, NewStart: is.Start}); err != nil {
				return err
			}
		}
		if heir := updated.at(was.Start); !heir.Start.Equal(was.Start) && (until.Equal(was.End) || until.After(now)) {
			if err := q.MergeTotals(ctx, usagedb.MergeTotalsParams{OrgID: c.OrgID, OldStart: was.Start, NewStart: heir.Start}); err != nil {
				return err
			}
		}
		t = until
	}
	stored, err := json.Marshal(append(calendar{}, updated...))
	if err != nil {
		return err
	}
	return q.SaveCalendar(ctx, usagedb.SaveCalendarParams{OrgID: c.OrgID, Periods: stored})
}

func earliest(a, b time.Time) time.Time { return slices.MinFunc([]time.Time{a, b}, time.Time.Compare) }

func latest(a, b time.Time) time.Time { return slices.MaxFunc([]time.Time{a, b}, time.Time.Compare) }
