package gateway

import (
	"math/big"
	"sort"

	"github.com/allot-cloud/allot/controlplane/internal/aimodel"
	"github.com/allot-cloud/allot/controlplane/internal/dialect"
	"github.com/allot-cloud/allot/controlplane/internal/gateway/gatewaydb"
	"github.com/allot-cloud/allot/controlplane/internal/meter"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
)

// A record is one call to an upstream. Spools and open calls store its JSON, so its names must last.
type record = gatewaydb.AiCall

// The outcomes.
const (
	completed = "completed"
	failed    = "failed"
	broken    = "broken"
	canceled  = "canceled"
	lost      = "lost"
	// unsent is for a call that may have been reserved, and was not made. It leaves no record.
	unsent = "unsent"
)

const (
	// micro is the parts of a minor unit in which costs are kept.
	micro = 1_000_000
	// maxCost keeps a cost inside int64, whatever an upstream reports.
	maxCost = 1e12 * micro
)

// A tariff is what a call costs: the model's prices, unless the org's own key pays, and the meter's.
type tariff struct {
	prices aimodel.Prices
	meter  meter.Meter
}

func tariffOf(m aimodel.Model, route aimodel.Route, basis usage.Basis) tariff {
	if route.OwnKey {
		return tariff{aimodel.Prices{PerTokens: 1}, basis.Meters[tokens]}
	}
	return tariff{m.Prices, basis.Meters[tokens]}
}

func (t tariff) isFree() bool {
	return max(t.prices.Input, t.prices.Output, t.prices.Cached, t.prices.CacheWrite, t.meter.PriceMinor) == 0
}

func (t tariff) costMicroMinor(used dialect.Tokens) int64 {
	if t.isFree() {
		return 0
	}
	cost := t.prices.Cost(used.Input, used.Output, used.Cached, used.CacheWritten)
	cost.Add(cost, t.meter.Cost(used.Input+used.Output))
	parts := new(big.Int).Mul(cost.Num(), big.NewInt(micro))
	if parts.Quo(parts, cost.Denom()).Cmp(big.NewInt(maxCost)) > 0 {
		return maxCost
	}
	return parts.Int64()
}

// An amount is some tokens, and some money.
type amount struct{ tokens, microMinor int64 }

func (a amount) covers(b amount) bool {
	return b.tokens <= a.tokens && (b.microMinor == 0 || b.microMinor <= a.microMinor)
}

func (a amount) plus(b amount) amount {
	return amount{a.tokens + b.tokens, min(a.microMinor+b.microMinor, maxCost)}
}

func (a amount) minus(b amount) amount {
	return amount{a.tokens - b.tokens, a.microMinor - b.microMinor}
}

func amountOf(r record) amount { return amount{r.InputTokens + r.OutputTokens, r.CostMicroMinor} }

// useOf is an amount of a call's, as the meter counts it.
func useOf(r record, a amount) usage.Use {
	use := usage.Use{ID: r.ID, Meter: tokens, Quantity: a.tokens, At: r.StartedAt, UserID: r.UserID, ProjectID: r.ProjectID, Feature: r.Feature}
	if a.microMinor > 0 {
		use.Cost = big.NewRat(a.microMinor, micro)
	}
	return use
}

// A claim asks for the room for one call.
type claim struct {
	record
	tariff   tariff
	estimate dialect.Tally
	// The call can use input tokens, and choices outputs with a cap from least to most.
	input, choices, least, most int64

	// outputCap is what it was given, and banner any warning about the quota.
	outputCap int64
	banner    string
	answer    chan error
}

// need is the most that the call can use with a cap. All of its input could be of the dearest kind.
func (c *claim) need(outputCap int64) amount {
	dearest, output := c.tariff, c.choices*outputCap
	dearest.prices.Input = max(dearest.prices.Input, dearest.prices.Cached, dearest.prices.CacheWrite)
	return amount{c.input + output, dearest.costMicroMinor(dialect.Tokens{Input: c.input, Output: output})}
}

// fit sets the highest cap for which there is room, or else the lowest, and returns what that needs.
func (c *claim) fit(room amount) amount {
	c.outputCap = c.most
	if all := c.need(c.most); room.covers(all) {
		return all
	}
	fitting := sort.Search(int(c.most-c.least), func(i int) bool { return !room.covers(c.need(c.least + int64(i))) })
	c.outputCap = c.least + max(int64(fitting)-1, 0)
	return c.need(c.outputCap)
}

// endedAs is the call's record. An estimate never comes to more than was reserved.
func (c *claim) endedAs(outcome string, t dialect.Tally) record {
	if t.Estimated {
		t.Input, t.Output = min(t.Input, c.input), min(t.Output, c.choices*c.outputCap)
		t.Cached = min(t.Cached, t.Input)
		t.CacheWritten = min(t.CacheWritten, t.Input-t.Cached)
	}
	r := c.record
	r.Outcome, r.Estimated, r.CostMicroMinor = outcome, t.Estimated, c.tariff.costMicroMinor(t.Tokens)
	r.InputTokens, r.OutputTokens, r.CachedTokens, r.CacheWrittenTokens = t.Input, t.Output, t.Cached, t.CacheWritten
	return r
}
