package notify

import (
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// allocation words what has happened to an allocation's nodes, or else its expiry.
func (w wording) allocation(c change.Change, a *allotv1.Allocation) notice {
	n := notice{to: payers | renters, command: "allot allocation get " + a.Id}
	switch c.Action {
	case allocation.BillingPaused:
		n.subject, n.body = fmt.Sprintf("allocation %q is not billed while a node is offline", a.Name), c.Reason+" It resumes when every node is back."
	case allocation.BillingResumed:
		n.subject, n.body = fmt.Sprintf("allocation %q is billed again", a.Name), c.Reason
	case allocation.DrainCancelled:
		n.subject, n.body = fmt.Sprintf("allocation %q can stay", a.Name), "Its nodes are no longer being taken out of service."
	case allocation.Draining:
		n.subject, n.body = fmt.Sprintf("a node of allocation %q is being taken out of service", a.Name), "Save your work, and release the allocation when you can."
		if deadline := a.Drain.Deadline; deadline != nil {
			n.body = "Save your work. The allocation will be released on " + when(deadline) + "."
		}
		if c.Reason != "" {
			n.body += fmt.Sprintf(" The operator's reason: %q", c.Reason)
		}
	default:
		return w.expiry(a)
	}
	return n
}
