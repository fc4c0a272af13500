package plancheck

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	create               = allotv1.PlannedAction_PLANNED_ACTION_CREATE
	update               = allotv1.PlannedAction_PLANNED_ACTION_UPDATE
	destroy              = allotv1.PlannedAction_PLANNED_ACTION_DESTROY
	replace              = allotv1.PlannedAction_PLANNED_ACTION_REPLACE
	replaceCreatingFirst = allotv1.PlannedAction_PLANNED_ACTION_REPLACE_CREATING_FIRST
)

// run makes the changes in three passes: what goes, what comes or changes, and
// what could go only once something else had let go of it.
func (c *check) run(ctx context.Context) error {
	var pending, last []*planned
	for _, p := range slices.Backward(c.inOrder()) {
		if p.rank < 0 {
			c.leaveOut(p, "This server can't check a "+p.Type+".")
			continue
		}
		if p.Action != destroy {
			pending = append(pending, p)
		}
		if p.Action == create || p.Action == update {
			continue
		}
		if p.Action == replaceCreatingFirst {
			last = append(last, p)
			continue
		}
		err := c.remove(ctx, p)
		if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Reason == fault.InUse && p.Action == destroy {
			last = append(last, p)
		} else if err := c.conclude(p, err); err != nil {
			return err
		}
	}
	slices.Reverse(pending)
	for len(pending) > 0 {
		// In a cycle none is ready, and the first is then not checked.
		i := max(slices.IndexFunc(pending, func(p *planned) bool { return !c.awaits(p, pending) }), 0)
		p := pending[i]
		pending = slices.Delete(pending, i, i+1)
		if err := c.conclude(p, c.write(ctx, p)); err != nil {
			return err
		}
	}
	for _, p := range last {
		if err := c.conclude(p, c.remove(ctx, p)); err != nil {
			return err
		}
	}
	return nil
}

// inOrder sorts the changes by kind. Updates go first, as one may free a name.
func (c *check) inOrder() []*planned {
	place := func(p *planned) int {
		if p.Action == update {
			return 2 * p.rank
		}
		return 2*p.rank + 1
	}
	return slices.SortedStableFunc(slices.Values(c.changes), func(a, b *planned) int { return cmp.Compare(place(a), place(b)) })
}

// awaits reports whether a change names a resource that is still to be created.
func (c *check) awaits(p *planned, pending []*planned) bool {
	for _, address := range p.References {
		if slices.Contains(pending, c.byAddress[address]) {
			return true
		}
	}
	// A fallback is given by a name that the plan knows, and so is not among the references.
	fallback := p.After.GetFields()["fallback"].GetStringValue()
	return p.Type == modelType && slices.ContainsFunc(pending, func(other *planned) bool {
		return other.Type == modelType && other.After.GetFields()["name"].GetStringValue() == fallback
	})
}
