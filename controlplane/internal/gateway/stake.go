package gateway

import (
	"context"
	"encoding/json"
	"math"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/gateway/gatewaydb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
)

const (
	// A stake outlasts the leases of its calls, so that those of a dead replica are counted before it expires.
	stakeLasts   = 40 * time.Second
	restakeEvery = 10 * time.Second
	// Calls that come within busyFor of each other get a stake with room to spare, which is given back as soon.
	busyFor = 100 * time.Millisecond
	// Nothing lingers or is spared but for so small a part of what the org has left.
	slackParts = 100
)

// A stake is the one reservation that covers an org's calls at this replica. Each
// batch makes it anew. A claim that fits in its spare part needs no batch, nor the org's lock.
type stake struct {
	// calls have what each can use, until its record is written.
	calls map[string]amount
	spare amount
	// madeAt is zero if there is no reservation, as far as is known.
	madeAt time.Time
	// asked is what claims have taken since then, and askedAt when the last did.
	asked   amount
	askedAt time.Time
	// projects are known to be the org's.
	projects map[string]bool
}

func (s *stake) total() amount {
	total := s.spare
	for _, need := range s.calls {
		total = total.plus(need)
	}
	return total
}

// due is when a stake must be made anew, if there is one.
func (s *stake) due() time.Time {
	switch {
	case s.madeAt.IsZero():
		return time.Time{}
	case s.spare.tokens > 0:
		return s.madeAt.Add(busyFor)
	}
	return s.madeAt.Add(restakeEvery)
}

// A standing is where an org stood after a batch.
type standing struct {
	at time.Time
	// taken is the tokens that were used or reserved in the period.
	taken int64
	room  amount
	// withMoney says that the room's money was looked at.
	withMoney bool
	// slack is an amount that can change nothing for any call: no refusal, and no warning.
	slack  amount
	banner string
}

func standingOf(t *usage.Tab) standing {
	u := t.Usage(tokens)
	s := standing{at: t.Now, taken: u.Used + u.Reserved, room: amount{tokens: math.MaxInt64}, banner: u.Banner}
	if u.Remaining != nil {
		s.room.tokens = *u.Remaining
	}
	s.room.microMinor = min(max(t.SpendableMinor(tokens, expectedCall(t.Basis)), 0), maxCost/micro-1) * micro
	s.slack = amount{max(s.nextLimit(t.Basis)-s.taken, 0) / slackParts, s.room.microMinor / slackParts}
	return s
}

// nextLimit is the use at which calls will first be answered otherwise.
func (s standing) nextLimit(basis usage.Basis) int64 {
	next := int64(math.MaxInt64)
	if hard, exists := basis.HardLimit(tokens); exists {
		next = hard
	}
	if soft, exists := basis.SoftLimit(tokens); exists && s.banner == "" {
		next = min(next, soft)
	}
	return next
}

// expectedCall is the time for whose rent a hold leaves room.
func expectedCall(basis usage.Basis) time.Duration {
	return basis.Keys.Duration(policy.ReservationSeconds, time.Second)
}

// drawOnSpare opens some calls in one statement, if the stake has room for all, and the org still has what that stands for.
func (l *lane) drawOnSpare(ctx context.Context, basis usage.Basis, b *batch) (drawn bool, _ error) {
	s, needs, all := &l.stake, make([]amount, len(b.claims)), amount{}
	for i, c := range b.claims {
		c.outputCap, c.banner, needs[i] = c.most, l.known.banner, c.need(c.most)
		if all = all.plus(needs[i]); !s.spare.covers(all) || c.ProjectID != "" && !s.projects[c.ProjectID] {
			return false, nil
		}
	}
	total := s.total()
	params, err := opening(b.orgID, b.claims)
	if params.MaxUsed = l.known.nextLimit(basis) - total.tokens; total.microMinor > 0 {
		params.MinBalanceMinor = total.microMinor/micro + 1
	}
	if err != nil {
		return false, err
	}
	err = l.Writer.DB.Write(ctx, func(tx *store.Tx) error {
		opened, err := gatewaydb.New(tx).Open(ctx, params)
		b.committing = opened > 0
		return err
	})
	if err != nil || !b.committing {
		return false, err
	}
	for i, c := range b.claims {
		s.calls[c.ID] = needs[i]
	}
	s.spare, s.asked, s.askedAt = s.spare.minus(all), s.asked.plus(all), time.Now()
	return true, nil
}

// opening is the statement that opens some calls, with no conditions.
func opening(orgID string, claims []*claim) (p gatewaydb.OpenParams, err error) {
	p = gatewaydb.OpenParams{OrgID: orgID, LeaseSeconds: leaseSeconds, MaxUsed: math.MaxInt64, MinBalanceMinor: math.MinInt64}
	ifLost := make([]record, len(claims))
	for i, c := range claims {
		p.Ids, ifLost[i] = append(p.Ids, c.ID), c.endedAs(lost, c.estimate)
	}
	p.IfLost, err = json.Marshal(ifLost)
	return p, err
}
