package billing_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakestripe"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A trial does each thing twice: to a server, and to the reference.
type trial struct {
	reference
	t      *testing.T
	random *rand.Rand
	srv    *allottest.Server
	stripe *fakestripe.Server
	org    *allotv1.Org

	topUps   []*topUp
	refunds  []*refund
	disputes []dispute
}

type dispute struct {
	id     string
	of     *topUp
	amount int64
	drawn  []draw
}

var (
	prices = map[string]int64{"small": 7, "large": 53}
	// Each step says what it did, or nothing if there was no occasion for it.
	steps = []func(*trial) string{
		(*trial).wait, (*trial).wait, (*trial).wait, (*trial).changeTerms, (*trial).adjust, (*trial).borrow,
		(*trial).allocate, (*trial).allocate, (*trial).release, (*trial).topUp, (*trial).refund, (*trial).refund,
		(*trial).refundInDashboard, (*trial).endRefund, (*trial).endRefund, (*trial).openDispute, (*trial).endDispute,
	}
)

func TestTwoYearsOfMoneyMatchAReferenceModel(t *testing.T) {
	t.Parallel()
	// A trial mostly waits for jobs, so all run at once, however few the cores.
	var trials sync.WaitGroup
	seen := make([][]string, 3)
	for seed := range seen {
		trials.Go(func() {
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { seen[seed] = newTrial(t, uint64(seed)).run() })
		})
	}
	trials.Wait()
	assert.Subset(t, slices.Concat(seen...), []string{
		"new terms", "no allowance", "cap", "credit", "debit", "debt", "borrowing", "repayment",
		"allocation", "release", "rent across the first", "cut-off", "top-up",
		"refund to the payer", "refund as credit", "refund in the dashboard", "refund of what was spent",
		"pending refund settled", "pending refund failed", "refund failed late", "dispute", "dispute won", "dispute lost",
	})
}

func newTrial(t *testing.T, seed uint64) *trial {
	w := &trial{t: t, random: rand.New(rand.NewPCG(seed, seed))}
	w.reference = reference{now: opening, months: map[string]monthEnd{}, seen: map[string]bool{}}
	w.srv, w.stripe = allottest.StartWithStripe(t, allottest.WithClockAt(opening))
	admitting(w.srv).SetKey("billing.refund_limit", "full")
	w.srv.SetKey("notification.email_enabled", "false")
	for sku, price := range prices {
		w.srv.NewSku(sku, price, 1)
	}
	w.org = w.srv.NewOrg("physics", 0)
	return w
}

// run takes every step in random order, again and again for 24 months, and returns the kinds of thing that happened.
func (w *trial) run() []string {
	for end := opening.AddDate(2, 0, 0); w.now.Before(end); {
		for _, i := range w.random.Perm(len(steps)) {
			if did := steps[i](w); did != "" {
				w.seen[did] = true
				w.compare(did)
			}
		}
	}
	w.compareStatements()
	return slices.Collect(maps.Keys(w.seen))
}

func (w *trial) compare(did string) {
	running := w.running
	w.stopIfBroke()
	for _, m := range running[len(w.running):] {
		w.srv.Await(m.id, released)
	}
	w.close(0)
	var burn int64
	for _, m := range w.running {
		burn += m.price
	}
	b := w.srv.Balance(w.org.Id)
	const figures = "amount %d, available %d, held %d, owed %d, allowance %d, borrowed %d, credit %d, paid %d, burn %d"
	require.Equal(w.t,
		fmt.Sprintf(figures, w.amount(), w.available(), w.held, w.owed, w.of(ofAllowance), w.of(ofBorrowing), w.of(ofCredit), w.of(ofPayment), burn),
		fmt.Sprintf(figures, b.AmountMinor, b.AvailableMinor, b.HeldMinor, b.OwedMinor, b.AllowanceMinor, b.BorrowedMinor, b.CreditMinor, b.PaidMinor, b.BurnPerHourMinor),
		"after %q at %s", did, w.now)
}

func (w *trial) compareStatements() {
	assert.Equal(w.t, w.amount(), w.srv.VerifyLedger()["org"])
	var closing int64
	for _, month := range slices.Sorted(maps.Keys(w.months)) {
		got, err := w.srv.Operator.Statements.GetStatement(w.t.Context(), &allotv1.GetStatementRequest{OrgId: w.org.Id, Month: month})
		require.NoError(w.t, err)
		s := got.Statement
		assert.Equal(w.t, closing, s.OpeningMinor, month)
		stated := monthEnd{s.ClosingMinor, s.UsageMinor}
		assert.Equal(w.t, w.months[month], stated, month)
		assert.Equal(w.t, month < w.now.Format("2006-01"), s.Final, month)
		closing = s.ClosingMinor
	}
}

// upTo draws an amount from 1 to most.
func (w *trial) upTo(most int64) int64 { return 1 + w.random.Int64N(most) }

func (w *trial) oneIn(n int) bool { return w.random.IntN(n) == 0 }

// wait also holds the server to the cut-off that it showed before.
func (w *trial) wait() string {
	shown, running, hours := w.srv.Balance(w.org.Id).CutoffAt, w.running, w.upTo(40*24)
	for range hours {
		w.passHour()
	}
	w.srv.Advance(time.Duration(hours) * time.Hour)
	if len(running) > len(w.running) {
		require.Equal(w.t, shown.AsTime(), w.srv.Allocation(running[0].id).BilledUntil.AsTime())
	} else {
		require.True(w.t, shown == nil || shown.AsTime().After(w.now))
	}
	return "time"
}

func (w *trial) changeTerms() string {
	if w.monthly > 0 && w.oneIn(4) {
		w.monthly, w.limit = 0, 0
		allow(w.t, w.srv, w.org, nil)
		return "no allowance"
	}
	w.monthly, w.limit = w.upTo(20_000), 0
	terms := &allotv1.Allowance{MonthlyMinor: w.monthly}
	if !w.oneIn(4) {
		w.limit = w.monthly + w.upTo(2000)
		terms.MaxBalanceMinor = new(w.limit)
	}
	allow(w.t, w.srv, w.org, terms)
	w.grant()
	return "new terms"
}

func (w *trial) adjust() string {
	if w.oneIn(2) {
		amount := w.upTo(8000)
		w.srv.Adjust(w.org, amount)
		w.put(ofCredit, amount)
		return "credit"
	}
	amount := w.upTo(max(w.amount(), 0)*5/4 + 1000)
	w.srv.Adjust(w.org, -amount)
	w.spend(amount)
	return "debit"
}

func (w *trial) borrow() string {
	if w.monthly == 0 || w.oneIn(2) {
		return ""
	}
	months := w.upTo(2)
	id, err := ask(w.t, w.srv.Operator, w.org, int32(months))
	if w.owed+months*w.monthly > 12*w.monthly {
		allottest.Refused(w.t, err, client.ReasonQuotaExceeded)
		return "borrowing refused"
	}
	require.NoError(w.t, err)
	require.NoError(w.t, approve(w.t, w.srv.Operator, id))
	w.put(ofBorrowing, months*w.monthly)
	w.owed += months * w.monthly
	return "borrowing"
}

func (w *trial) allocate() string {
	sku := []string{"small", "large"}[w.random.IntN(2)]
	if w.available() <= 0 || slices.ContainsFunc(w.running, func(m machine) bool { return m.sku == sku }) {
		return ""
	}
	w.running = append(w.running, machine{rent(w.srv, w.org, sku, sku).Id, sku, prices[sku]})
	return "allocation"
}

func (w *trial) release() string {
	if len(w.running) == 0 || w.oneIn(2) {
		return ""
	}
	w.srv.Release(w.srv.Operator, w.running[0].id, "")
	w.running = w.running[1:]
	return "release"
}
