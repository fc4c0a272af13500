package notify

import (
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/metrics"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// allocation tells of an outage or a drain of an allocation's nodes, or of its expiry.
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
	case allocation.Expiring:
		n.subject, n.command = fmt.Sprintf("allocation %q expires on %s", a.Name, when(a.ExpiresAt)), "allot allocation extend "+a.Id+" 1h"
		n.body = fmt.Sprintf("Its ttl of %s runs out then, and it is released. Save your work, or extend it.", a.Ttl)
	}
	return n
}

// idleness tells of a warning, or of its withdrawal.
func (w wording) idleness(c change.Change, spell *allotv1.IdleSpell) notice {
	n := notice{to: payers | renters, command: "allot allocation metrics " + c.TargetID}
	if c.Action == metrics.IdleWarned {
		n.subject = fmt.Sprintf("allocation %q is idle, and is released on %s", spell.Name, when(spell.ReleaseAt))
		n.body = fmt.Sprintf("It has had no session, and no work on its GPUs, since %s. To keep it, log in and stay until this warning is withdrawn, or start work on a GPU.", when(spell.IdleSince))
		return n
	}
	n.subject = fmt.Sprintf("allocation %q is no longer due for idle release", spell.Name)
	n.body = c.Reason + " If it comes to that again, you get a new warning first."
	return n
}
