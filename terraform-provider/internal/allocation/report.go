package allocation

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
	"github.com/allot-cloud/allot/terraform-provider/internal/session"
)

// The verdicts.
const (
	allowed       = "allowed"
	queued        = "allowed, after a wait"
	partlyChecked = "allowed so far"
	denied        = "denied"
	unchecked     = "not checked"
)

const demoNote = "Demo: it may be placed on a demo node, which has no GPU and no isolation."

// A report is the text of one allocation's preflight.
type report struct {
	config  model
	price   string
	verdict string
	lines   []string
}

// summary differs from one allocation to the next, since Terraform shows only
// the first of the warnings that share one.
func (r *report) summary() string {
	subject := "Allocation"
	if argument.Given(r.config.Name) {
		subject += " " + strconv.Quote(r.config.Name.ValueString())
	}
	if argument.Given(r.config.OrgID) {
		subject += " in " + r.config.OrgID.ValueString()
	}
	return fmt.Sprintf("%s: %s, %s", subject, cmp.Or(r.price, "price unknown"), r.verdict)
}

func (r *report) detail() string { return strings.Join(r.lines, "\n") }

func (r *report) add(format string, args ...any) {
	r.lines = append(r.lines, fmt.Sprintf(format, args...))
}

func (r *report) notChecked(why string) {
	what := "Runway and verdict"
	if r.price == "" {
		what = "Price, runway and verdict"
	}
	r.add("%s: not checked, as %s. Admission still decides at apply.", what, strings.TrimSuffix(why, "."))
}

// quote states the price, given that of one node for one hour.
func (r *report) quote(eachMinor int64, currency string) {
	each, sku := money.Format(eachMinor, currency), r.config.SKU.ValueString()
	if r.config.NodeCount.IsUnknown() {
		r.price = each + " an hour for each node"
		r.add("Price: %s of %s.", r.price, sku)
		return
	}
	count := max(1, int64(r.config.NodeCount.ValueInt32()))
	r.price = money.Format(eachMinor*count, currency) + " an hour"
	r.add("Price: %s, for %d × %s at %s.", r.price, count, sku, each)
}

// judge states the server's answer, and what it can't have taken into account.
func (r *report) judge(p *allotv1.PreviewAllocationResponse, sku session.PlannedSKU) {
	price := *cmp.Or(sku.PricePerHourMinor, &p.PricePerHourMinor)
	r.quote(price, p.Currency)
	funds := money.Format(p.AvailableMinor, p.Currency)
	if p.RunwaySeconds == nil {
		r.add("Runway: no end. The org has %s and would spend nothing.", funds)
	} else {
		r.add("Runway: %s. The org has %s and would spend %s an hour.", span(p.GetRunwaySeconds()), funds, money.Format(p.BurnPerHourMinor, p.Currency))
	}

	gaps := untilApply(r.config)
	if price != p.PricePerHourMinor {
		gaps = fmt.Sprintf("this apply changes the SKU's price, and the runway and the verdict are for %s", money.Format(p.PricePerHourMinor, p.Currency))
	}
	switch {
	case !p.Allowed:
		r.verdict = denied
		r.add("Verdict: denied.\n%s", lifecycle.Grounds(p.Denials))
	case gaps != "":
		r.verdict = partlyChecked
		r.add("Verdict: allowed so far.")
	case slices.ContainsFunc(p.Warnings, isQueueing):
		r.verdict = queued
		r.add("Verdict: allowed, once nodes are free.")
	default:
		r.verdict = allowed
		r.add("Verdict: allowed, in region %s.", p.Region)
	}
	for _, warning := range p.Warnings {
		if isQueueing(warning) {
			r.add("Queue: %s", warning.Message)
		} else {
			r.add("A rule warns: %s", warning.Message)
		}
	}
	if gaps != "" {
		r.add("Not checked in full: %s.", gaps)
	}
	if p.Demo {
		r.add(demoNote)
	}
}

func isQueueing(warning *allotv1.Denial) bool { return warning.Reason == client.ReasonNoCapacity }

// span words a length of time, rounding down so as never to promise too much.
func span(seconds int64) string {
	const minute, hour, day = 60, 60 * 60, 24 * 60 * 60
	switch {
	case seconds >= 10*day:
		return fmt.Sprintf("%d days", seconds/day)
	case seconds >= 2*hour:
		return fmt.Sprintf("%d hours", seconds/hour)
	case seconds >= 2*minute:
		return fmt.Sprintf("%d minutes", seconds/minute)
	}
	return "under 2 minutes"
}
