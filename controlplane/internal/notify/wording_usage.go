package notify

import (
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/usage"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (w wording) quota(action change.Action, u *allotv1.Usage) notice {
	n := notice{to: payers, body: usage.Describe(u), command: "allot usage " + w.slug}
	const next = " Change the plan, or ask an operator for a larger quota."
	switch action {
	case usage.Alerted:
		n.to, n.subject = payers|inAppOnly, "much of the quota of "+u.Meter+" is used"
	case usage.Warned:
		n.subject, n.body = "the quota of "+u.Meter+" is nearly used up", n.body+next
	case usage.Exceeded:
		n.subject, n.body = "the quota of "+u.Meter+" is used up", n.body+next
	default:
		n.subject, n.body = "use of "+u.Meter+" was refused", "It would have passed the hard limit. "+n.body+next
	}
	return n
}

func (w wording) spike(a *allotv1.UsageAnomaly) notice {
	return notice{
		payers | operators | inAppOnly, "a spike in " + a.Meter,
		fmt.Sprintf("Org %s used %d in the hour from %s, and usually uses %d. If no one expected that, look for a runaway job or a leaked key.", w.slug, a.Quantity, when(a.Hour), a.UsualQuantity), "",
	}
}
