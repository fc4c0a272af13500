package allocation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A step is work on an allocation's nodes. It holds no lock while it is on them,
// so the allocation may have moved on by the time that it comes to conclude.
type step struct {
	// applies says whether the allocation calls for the step.
	applies func(allocationdb.Allocation) bool
	nodes   func(*allocationdb.Queries, context.Context, string) ([]string, error)
	timeout policy.Key[int64]
	// do is the work on one node.
	do func(context.Context, backend.Backend, backend.Node, allocationdb.Allocation) (backend.Endpoint, error)
	// then, if set, is more work on each node, once do has gone well on all.
	then func(context.Context, backend.Backend, backend.Node, allocationdb.Allocation, results) error
	// conclude gets the allocation locked, and as it was when the work began.
	conclude func(ctx context.Context, e *edit, was allocationdb.Allocation, results results) error
}

// A result is how a step went on one node.
type result struct {
	machine  fleet.Machine
	endpoint backend.Endpoint
	err      error
}

type results []result

func (rs results) failures() results {
	return slices.DeleteFunc(slices.Clone(rs), func(r result) bool { return r.err == nil })
}

func (rs results) index(node backend.Node) int {
	return slices.IndexFunc(rs, func(r result) bool { return r.machine.ID == node.ID })
}

// cause says what went wrong in words for a tenant, who may not learn how Allot reaches a node.
func (rs results) cause() string {
	if slices.ContainsFunc(rs, func(r result) bool { return errors.Is(r.err, backend.ErrUnreachable) }) {
		return "A node could not be reached."
	}
	return "A node reported an error, which an operator can see."
}

func (s *Service) run(ctx context.Context, id string, st step) error {
	var was allocationdb.Allocation
	machines, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]fleet.Machine, error) {
		q := allocationdb.New(tx)
		row, err := q.Get(ctx, id)
		if was = row.Allocation; err != nil || !st.applies(was) {
			return nil, err
		}
		nodeIDs, err := st.nodes(q, ctx, id)
		if err != nil {
			return nil, err
		}
		return s.Fleet.Machines(ctx, tx, nodeIDs)
	})
	if err != nil || !st.applies(was) {
		return err
	}
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return err
	}
	all, err := s.visitAll(ctx, machines, was, st, keys)
	if first := all; err == nil && st.then != nil && len(all.failures()) == 0 {
		st.do = func(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation) (backend.Endpoint, error) {
			return first[first.index(node)].endpoint, st.then(ctx, b, node, a, first)
		}
		all, err = s.visitAll(ctx, machines, was, st, keys)
	}
	if err != nil {
		return err
	}
	return s.change(ctx, id, func(e *edit) error { return st.conclude(ctx, e, was, all) })
}

func (s *Service) visitAll(ctx context.Context, machines []fleet.Machine, was allocationdb.Allocation, st step, keys policy.Values) (results, error) {
	all := make(results, len(machines))
	var group errgroup.Group
	group.SetLimit(int(policy.NodesAtOnce.In(keys)))
	for i, m := range machines {
		group.Go(func() error {
			all[i] = s.visit(ctx, m, was, st, keys.Duration(st.timeout, time.Second))
			// An attempt that a shutdown cut short is not the node's failure.
			return ctx.Err()
		})
	}
	return all, group.Wait()
}

func (s *Service) visit(ctx context.Context, m fleet.Machine, a allocationdb.Allocation, st step, timeout time.Duration) result {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	r := result{machine: m}
	var b backend.Backend
	if b, r.err = m.Backend(); r.err == nil {
		r.endpoint, r.err = st.do(limited, b, m.Node, a)
	}
	if r.err != nil && ctx.Err() == nil {
		s.Log.WarnContext(ctx, "work on a node failed", "node", m.Name, "allocation", a.ID, "state", a.State, "request_id", rpc.CallOf(ctx).ID, "error", r.err)
	}
	return r
}

// retry counts a failed attempt, and schedules the next. If that was the last
// one that limit allows, it reports false instead. With no limit there is no last.
func (e *edit) retry(ctx context.Context, kind job.Kind, limit *policy.Key[int64], failures results) (again bool, err error) {
	keys, err := e.keys(ctx)
	if err != nil {
		return false, err
	}
	e.Attempts++
	if limit != nil && int64(e.Attempts) >= limit.In(keys) {
		return false, nil
	}
	pause, longest := keys.Duration(policy.RetryDelaySeconds, time.Second), keys.Duration(policy.MaxRetryDelaySeconds, time.Second)
	if limit == nil {
		pause = max(pause, time.Second)
	}
	for n := int32(1); n < e.Attempts && pause < longest; n++ {
		pause *= 2
	}
	if e.State != failed {
		e.StateDetail = fmt.Sprintf("%s Attempt %d failed, and Allot will try again.", failures.cause(), e.Attempts)
	}
	if err := job.Schedule(ctx, e.tx.Tx, kind, e.ID, e.tx.Now().Add(min(pause, longest))); err != nil {
		return false, err
	}
	return true, e.save(ctx)
}
