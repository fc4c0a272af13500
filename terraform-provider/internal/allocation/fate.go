package allocation

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
)

func ended(a *allotv1.Allocation) string {
	if a.State != released && a.State != failed {
		return ""
	}
	return fate(a)
}

// notice warns of an allocation that is over but not cleaned up. It stays in the
// state, so that its replacement or its destroy sees the release through.
func notice(a *allotv1.Allocation) (summary, text string) {
	if a.State != releasing && a.State != releaseFailed {
		return "", ""
	}
	return fmt.Sprintf("%s %s is %s", typeName, a.Id, word(a.State)),
		fate(a) + detail(a) + "\n\nAn apply finishes the release, and creates it again if the configuration still has it."
}

var causes = map[allotv1.ReleaseCause]string{
	allotv1.ReleaseCause_RELEASE_CAUSE_REQUESTED:  " on request",
	allotv1.ReleaseCause_RELEASE_CAUSE_OPERATOR:   " by an operator",
	allotv1.ReleaseCause_RELEASE_CAUSE_EXPIRED:    " because it expired",
	allotv1.ReleaseCause_RELEASE_CAUSE_FUNDS:      " because the org's money ran out",
	allotv1.ReleaseCause_RELEASE_CAUSE_SUSPENSION: " because the org was suspended",
	allotv1.ReleaseCause_RELEASE_CAUSE_IDLE:       " because it was idle",
}

// fate says how an allocation that is no longer live came to its end.
func fate(a *allotv1.Allocation) string {
	if a.State == failed {
		return fmt.Sprintf("Allocation %q failed to provision, and was not billed.%s", a.Name, detail(a))
	}
	text := fmt.Sprintf("Allocation %q was released%s.", a.Name, causes[a.ReleaseCause])
	if a.ReleaseReason != "" {
		text += fmt.Sprintf(" Reason: %q.", a.ReleaseReason)
	}
	if a.HomeKeptUntil != nil {
		text += fmt.Sprintf(" An operator can recover its home folders until %s.", a.HomeKeptUntil.AsTime().Format(time.RFC3339))
	}
	return text
}

// whyUnfinished says what ended a wait. The allocation is nil if no poll was answered.
func whyUnfinished(ctx context.Context, err error, a *allotv1.Allocation) string {
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return "The wait timed out; raise it in timeouts." + detail(a)
	case ctx.Err() != nil:
		return "The wait was interrupted." + detail(a)
	}
	return "The wait failed: " + err.Error()
}

// detail returns the server's word on a step that went wrong, to follow a sentence.
func detail(a *allotv1.Allocation) string {
	if a.GetQueuePosition() > 0 {
		return fmt.Sprintf(" It is number %d in the queue for nodes, and stays there until it is released.", a.QueuePosition)
	}
	if a.GetStateDetail() == "" {
		return ""
	}
	return " Cause: " + strings.TrimSuffix(a.StateDetail, ".") + "."
}

func word(state allotv1.AllocationState) string { return argument.Word(state, "ALLOCATION_STATE_") }
