package notify

import (
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/metrics"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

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
