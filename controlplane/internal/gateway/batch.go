package gateway

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/gateway/gatewaydb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
)

const batchTimeout = 30 * time.Second

// A batch is the calls of one org that end and begin in one transaction.
type batch struct {
	orgID  string
	ended  []record
	claims []*claim
	// moreToSettle says that ended calls still hold room, for which a claim should wait rather than go short.
	moreToSettle bool

	// For each claim: its refusal, if any, or that it is to come again.
	answers []error
	again   []bool
	// committing says that an error may hide a success.
	committing bool
	after      standing
	stake      stake
}

// write commits a batch, and remembers where that left the org.
func (l *lane) write(b *batch) error {
	l.turn.Lock()
	defer l.turn.Unlock()
	ctx, cancel := context.WithTimeout(l.life, batchTimeout)
	defer cancel()
	ctx = rpc.WithSystemCall(store.WithOrg(ctx, l.orgID), b.correlationID())
	b.answers, b.again = make([]error, len(b.claims)), make([]bool, len(b.claims))
	var drawn bool
	err := l.watch.whileUp(ctx, func(ctx context.Context) error {
		basis, err := l.Usage.BasisOf(ctx, l.orgID)
		if err == nil && len(b.ended) == 0 && len(b.claims) > 0 && time.Now().Before(l.stake.due()) {
			drawn, err = l.drawOnSpare(ctx, basis, b)
		}
		if err != nil || drawn {
			return err
		}
		return l.Writer.Do(ctx, func(tx *change.Tx) error { return b.write(ctx, tx, l, basis) })
	})
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case err != nil:
		// Whatever is reserved now, the next try sets it right, or else it expires.
		if l.stake.spare = (amount{}); b.committing || !l.restakeAt.IsZero() {
			l.restakeAt = time.Now().Add(retryPause)
		}
	case !drawn:
		if !b.after.withMoney {
			b.after.room.microMinor, b.after.withMoney = l.known.room.microMinor, l.known.withMoney
		}
		l.known, l.stake, l.restakeAt = b.after, b.stake, b.stake.due()
	}
	return err
}

// correlationID is the request's, where a batch's charges are all one request's.
func (b *batch) correlationID() string {
	switch {
	case len(b.ended) == 0 && len(b.claims) > 0:
		return b.claims[0].RequestID
	case len(b.ended) == 0 || slices.ContainsFunc(b.ended, func(r record) bool { return r.RequestID != b.ended[0].RequestID }):
		return ids.Request.New()
	}
	return b.ended[0].RequestID
}

// write frees the lane's stake, counts the calls that have ended, and stakes those that go on or begin.
func (b *batch) write(ctx context.Context, tx *change.Tx, l *lane, basis usage.Basis) (err error) {
	b.stake = stake{calls: maps.Clone(l.stake.calls), askedAt: l.stake.askedAt}
	scope := usage.Scope{Meters: []string{tokens}, Reservations: []string{l.stakeID}, Earliest: tx.Now(), Priced: l.stake.total().microMinor > 0}
	projectIDs := map[string]bool{}
	for _, r := range b.ended {
		delete(b.stake.calls, r.ID)
		if projectIDs[r.ProjectID], scope.Priced = true, scope.Priced || r.CostMicroMinor > 0; r.StartedAt.Before(scope.Earliest) {
			scope.Earliest = r.StartedAt
		}
	}
	for _, c := range b.claims {
		projectIDs[c.ProjectID], scope.Priced = true, scope.Priced || !c.tariff.isFree()
	}
	delete(projectIDs, "")
	if b.stake.projects, err = usage.Projects(ctx, tx.Tx, b.orgID, slices.Collect(maps.Keys(projectIDs))); err != nil {
		return err
	}
	err = l.Usage.Open(ctx, tx, basis, scope, func(t *usage.Tab) error {
		if _, err := t.Settle(ctx, l.stakeID, tokens); err != nil {
			return err
		}
		if err := b.settle(ctx, tx, t); err != nil {
			return err
		}
		t.SetAside(useOf(record{}, b.stake.total()))
		asked, err := b.open(ctx, tx, t)
		if err != nil {
			return err
		}
		b.after = standingOf(t)
		b.after.withMoney = scope.Priced
		if asked = asked.plus(l.stake.asked); time.Since(l.stake.askedAt) < busyFor && t.CheckStatus() == nil {
			b.stake.spare = amount{min(2*asked.tokens, b.after.slack.tokens), min(2*asked.microMinor, b.after.slack.microMinor)}
			t.SetAside(useOf(record{}, b.stake.spare))
		}
		if b.stake.total().tokens > 0 {
			b.stake.madeAt = time.Now()
		}
		return t.Reserve(ctx, l.stakeID, stakeLasts)
	})
	b.committing = err == nil
	return err
}

// settle records and counts the calls that have no record yet.
func (b *batch) settle(ctx context.Context, tx *change.Tx, t *usage.Tab) error {
	if len(b.ended) == 0 {
		return nil
	}
	made, all := map[string]record{}, make([]string, len(b.ended))
	for i, r := range b.ended {
		if !b.stake.projects[r.ProjectID] {
			// Without the database, no project could be checked.
			r.ProjectID = ""
		}
		if all[i] = r.ID; r.Outcome != unsent {
			made[r.ID] = r
		}
	}
	calls, err := json.Marshal(slices.AppendSeq([]record{}, maps.Values(made)))
	if err != nil {
		return err
	}
	added, err := gatewaydb.New(tx).Record(ctx, calls)
	if err != nil {
		return err
	}
	for _, id := range added {
		if used := amountOf(made[id]); used.tokens > 0 {
			if refusal := t.Add(useOf(made[id], used)); refusal != nil {
				return refusal
			}
		}
	}
	return gatewaydb.New(byKey(ctx, tx.Tx)).Close(ctx, all)
}

// byKey is for statements on the open calls. Their table is mostly dead rows, of which a plan that was made when it was empty knows nothing.
func byKey(ctx context.Context, tx *store.Tx) store.Deferred {
	// It is only queued.
	_, _ = tx.AtCommit().Exec(ctx, "SET LOCAL enable_seqscan = off")
	return tx.AtCommit()
}

// open answers the claims, opens the calls for which there is room, and returns what those need.
func (b *batch) open(ctx context.Context, tx *change.Tx, t *usage.Tab) (asked amount, _ error) {
	var opened []*claim
	for i, c := range b.claims {
		now := standingOf(t)
		need := c.fit(now.room)
		c.StartedAt, c.banner, b.answers[i] = t.Now, now.banner, nil
		if b.again[i] = b.moreToSettle && (c.outputCap < c.most || !now.room.covers(need)); b.again[i] {
			continue
		}
		if c.ProjectID != "" && !b.stake.projects[c.ProjectID] {
			b.answers[i] = fault.Invalid("Allot-Project", "%s is no project of this org; `allot project list` shows their IDs", c.ProjectID)
		} else if refusal := t.Claim(useOf(c.record, need), expectedCall(t.Basis)); refusal != nil {
			b.answers[i] = explain(refusal)
		} else {
			opened, asked, b.stake.calls[c.ID], b.stake.askedAt = append(opened, c), asked.plus(need), need, time.Now()
		}
	}
	params, err := opening(b.orgID, opened)
	if err == nil && len(opened) > 0 {
		_, err = gatewaydb.New(tx.AtCommit()).Open(ctx, params)
	}
	return asked, err
}

// explain says why a call is held to more than it would likely use.
func explain(refusal *fault.Error) error {
	if refusal.Reason != fault.QuotaExceeded && refusal.Reason != fault.InsufficientFunds {
		return refusal
	}
	if refusal.Reason == fault.QuotaExceeded {
		refusal.Reason = fault.AIQuotaExceeded
	}
	refusal.Message += " A call needs room for the most that it can use, so a lower output cap or a shorter prompt may fit."
	return refusal
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*fault.Error](err)
	return refused
}
