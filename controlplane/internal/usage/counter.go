package usage

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/meter"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// maxTotal keeps sums of totals and reservations inside int64.
const maxTotal = 1_000_000_000_000_000_000

// thresholds is the state machine below the hard limit. A state follows from what is used, so any can follow any other.
var thresholds = []struct {
	state   allotv1.MeterState
	percent policy.Key[int64]
	notice  change.Action
}{
	{allotv1.MeterState_METER_STATE_ALERT, policy.AlertPercent, Alerted},
	{allotv1.MeterState_METER_STATE_SOFT_LIMIT, policy.WarningPercent, Warned},
	{allotv1.MeterState_METER_STATE_EXCEEDED, policy.ExceededPercent, Exceeded},
}

// A counter is one org's meter, at the instant now. It works in memory alone.
type counter struct {
	meter    meter.Meter
	basis    Basis
	quota    *allotv1.Quota // nil for no limit
	calendar calendar
	now      time.Time
	// totals are by the start of their period, in Unix microseconds.
	totals   map[int64]*total
	reserved int64
	carry    carry
	spikedAt time.Time
}

type total struct {
	used     int64
	notified int32
	changed  bool
}

// readCounters reads some meters, with their totals from the period of earliest on.
func readCounters(ctx context.Context, tx *store.Tx, basis Basis, meters []string, earliest, now time.Time) (map[string]*counter, error) {
	rows, err := usagedb.New(tx).Standing(ctx, usagedb.StandingParams{OrgID: basis.OrgId, Meters: meters, Earliest: earliest, Now: now})
	if err != nil {
		return nil, err
	}
	counters := make(map[string]*counter, len(meters))
	for _, row := range rows {
		c := counters[row.Meter]
		if c == nil {
			c = &counter{
				meter: basis.Meters[row.Meter], basis: basis, quota: basis.Quotas[row.Meter], now: now,
				totals: map[int64]*total{}, reserved: row.Reserved, carry: carryOf(row), spikedAt: store.Value(row.SpikedAt),
			}
			if err := json.Unmarshal(row.Periods, &c.calendar); err != nil {
				return nil, err
			}
			counters[row.Meter] = c
		}
		if row.PeriodStart != nil {
			c.totals[row.PeriodStart.UnixMicro()] = &total{used: *row.Used, notified: *row.Notified}
		}
	}
	return counters, nil
}

// totalAt returns the total of an instant's period, and what is reserved beside it.
func (c *counter) totalAt(t time.Time) (_ *total, reserved int64) {
	p := c.calendar.at(t)
	if !c.now.Before(p.Start) && c.now.Before(p.End) {
		reserved = c.reserved
	}
	start := p.Start.UnixMicro()
	if c.totals[start] == nil {
		c.totals[start] = new(total)
	}
	return c.totals[start], reserved
}

// share is a percentage of the quota, rounded down, or with up rounded up.
func (c *counter) share(percent int64, up bool) int64 {
	hundreds, rest := c.quota.Limit/100, c.quota.Limit%100*percent
	if hundreds > maxTotal/percent {
		return math.MaxInt64
	}
	if up {
		rest += 99
	}
	return hundreds*percent + rest/100
}

func (c *counter) hardLimit() (limit int64, exists bool) {
	if c.quota == nil || c.quota.HardPercent == nil {
		return 0, false
	}
	return c.share(int64(*c.quota.HardPercent), false), true
}

// HardLimit is the most that the org may use of a meter in a period.
func (b Basis) HardLimit(meter string) (limit int64, exists bool) {
	return (&counter{quota: b.Quotas[meter]}).hardLimit()
}

// SoftLimit is the use of a meter from which the org is warned.
func (b Basis) SoftLimit(meter string) (limit int64, exists bool) {
	if b.Quotas[meter] == nil {
		return 0, false
	}
	return (&counter{quota: b.Quotas[meter]}).share(policy.WarningPercent.In(b.Keys), true), true
}

func (c *counter) hasReached(used int64, percent policy.Key[int64]) bool {
	return c.quota != nil && used > 0 && used >= c.share(percent.In(c.basis.Keys), true)
}

// checkRoom refuses a quantity that would take the period of an instant past its hard limit.
func (c *counter) checkRoom(quantity int64, at time.Time) *fault.Error {
	t, reserved := c.totalAt(at)
	hard, limited := c.hardLimit()
	if !limited || quantity == 0 || t.used+reserved+quantity <= hard {
		return nil
	}
	end := c.calendar.at(at).End.Format(time.RFC3339)
	return fault.New(fault.QuotaExceeded, "Org %s has used %d of %s and reserved %d, so %d more would pass its hard limit of %d. The period ends at %s. Use less until then, or ask an operator for a larger quota.",
		c.basis.OrgSlug, t.used, c.meter.Code, reserved, quantity, hard, end).
		With("meter", c.meter.Code).With("used", t.used).With("reserved", reserved).With("limit", c.quota.Limit).With("hard_limit", hard).With("period_end", end)
}

// notice returns the change that tells of a state, unless the present period has had it.
func (c *counter) notice(state allotv1.MeterState, action change.Action) (_ change.Change, due bool) {
	t, _ := c.totalAt(c.now)
	if t.notified&(1<<state) != 0 {
		return change.Change{}, false
	}
	t.notified, t.changed = t.notified|1<<state, true
	return change.Change{Action: action, OrgID: c.basis.OrgId, TargetID: c.meter.ID, After: c.show(c.now)}, true
}

// show is the period of an instant.
func (c *counter) show(at time.Time) *allotv1.Usage {
	t, reserved := c.totalAt(at)
	p := c.calendar.at(at)
	u := &allotv1.Usage{
		OrgId: c.basis.OrgId, Meter: c.meter.Code, Used: t.used, Reserved: reserved, State: allotv1.MeterState_METER_STATE_NORMAL,
		PeriodStart: timestamppb.New(p.Start), PeriodEnd: timestamppb.New(p.End),
		Anomalous: c.now.Before(c.spikedAt.Add(c.basis.Keys.Duration(policy.AnomalyQuietHours, time.Hour))),
	}
	if c.quota == nil {
		return u
	}
	u.Limit = new(c.quota.Limit)
	for _, threshold := range thresholds {
		if c.hasReached(t.used, threshold.percent) {
			u.State = threshold.state
		}
	}
	if hard, limited := c.hardLimit(); limited {
		if u.HardLimit, u.Remaining = &hard, new(max(hard-t.used-reserved, 0)); t.used >= hard {
			u.State = allotv1.MeterState_METER_STATE_BLOCKED
		}
	}
	if u.State >= allotv1.MeterState_METER_STATE_SOFT_LIMIT && u.Used > 0 {
		u.Banner = Describe(u)
	}
	return u
}

// Describe puts into words how near a meter is to its quota.
func Describe(u *allotv1.Usage) string {
	text := fmt.Sprintf("%d of %d %s are used in the period that ends on %s.", u.Used, u.GetLimit(), u.Meter, u.PeriodEnd.AsTime().Format("2 January 2006 at 15:04 UTC"))
	switch {
	case u.HardLimit == nil:
		return text
	case u.State == allotv1.MeterState_METER_STATE_BLOCKED:
		return text + " More is refused until then."
	}
	return text + fmt.Sprintf(" Use beyond %d is refused.", *u.HardLimit)
}
