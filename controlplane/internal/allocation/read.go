package allocation

import (
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/ttl"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetAllocation reads an allocation.
func (s *Service) GetAllocation(ctx context.Context, req *allotv1.GetAllocationRequest) (*allotv1.GetAllocationResponse, error) {
	return store.Read(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.GetAllocationResponse, error) {
		_, shown, err := s.get(ctx, tx, req.Id)
		return &allotv1.GetAllocationResponse{Allocation: hideDigest(ctx, shown)}, err
	})
}

// ListAllocations lists the allocations that the caller's role reaches.
func (s *Service) ListAllocations(ctx context.Context, req *allotv1.ListAllocationsRequest) (*allotv1.ListAllocationsResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	call := rpc.CallOf(ctx)
	params := allocationdb.ListParams{
		AfterID:   page.After,
		PageLimit: page.Limit(),
		OrgID:     call.Grant.OrgID,
		ProjectID: req.ProjectId,
		Name:      req.Name,
		States:    words(req.States),
		Every:     call.Grant.Any,
		Shared:    call.Grant.Shared,
	}
	if call.Grant.Own {
		params.OwnerID = call.Caller.ID
	}
	return store.Search(ctx, s.Writer.DB, func(tx *store.Tx) (*allotv1.ListAllocationsResponse, error) {
		rows, err := allocationdb.New(tx).List(ctx, params)
		if err != nil {
			return nil, err
		}
		all, next := rpc.Cut(page, rows,
			func(row allocationdb.ListRow) string { return row.Allocation.ID },
			func(row allocationdb.ListRow) *allotv1.Allocation {
				return hideDigest(ctx, s.show(allocationdb.GetRow(row)))
			})
		known := lines{}
		for i, shown := range all {
			if shown.QueuePosition, err = known.position(ctx, tx, rows[i].Allocation); err != nil {
				return nil, err
			}
		}
		return &allotv1.ListAllocationsResponse{Allocations: all, NextPageToken: next}, cmp.Or(addLogins(ctx, tx, all...), addTroubles(ctx, tx, all...))
	})
}

// WaitAllocation long-polls until an allocation reaches a state. It holds no
// database connection while it waits.
func (s *Service) WaitAllocation(ctx context.Context, req *allotv1.WaitAllocationRequest) (*allotv1.WaitAllocationResponse, error) {
	keys, err := s.Keys.ForCaller(ctx, rpc.CallOf(ctx).Caller)
	if err != nil {
		return nil, err
	}
	limit := keys.Duration(policy.LongPollSeconds, time.Second)
	if req.TimeoutSeconds > 0 {
		limit = min(limit, time.Duration(req.TimeoutSeconds)*time.Second)
	}
	changed, cancel := s.Watch(req.Id)
	defer cancel()
	for timeout, expired := time.After(limit), false; ; {
		got, err := s.GetAllocation(ctx, &allotv1.GetAllocationRequest{Id: req.Id})
		if err != nil {
			return nil, err
		}
		if done := waitIsOver(got.Allocation, words(req.States)); done || expired {
			return &allotv1.WaitAllocationResponse{Allocation: got.Allocation, TimedOut: !done}, nil
		}
		if err := rpc.CallOf(ctx).Wait(); err != nil {
			return nil, err
		}
		select {
		case <-changed:
		case <-timeout:
			expired = true
		case <-s.draining:
			expired = true
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// Watch signals whenever an allocation may have changed, on any replica.
func (s *Service) Watch(id string) (changed <-chan struct{}, cancel func()) {
	return s.Writer.DB.Watch(changesTopic, id)
}

func waitIsOver(a *allotv1.Allocation, wanted []string) bool {
	switch state := rpc.Word(a.State); state {
	case released, failed, releaseFailed:
		return true
	case active:
		wantsLater := slices.ContainsFunc(wanted, func(w string) bool { return !isLive(w) && w != failed })
		return !a.Syncing && (slices.Contains(wanted, active) || !wantsLater)
	default:
		return slices.Contains(wanted, state)
	}
}

func words(states []allotv1.AllocationState) []string {
	all := make([]string, len(states))
	for i, state := range states {
		all[i] = rpc.Word(state)
	}
	return all
}

func (s *Service) get(ctx context.Context, tx *store.Tx, id string) (allocationdb.Allocation, *allotv1.Allocation, error) {
	row, err := allocationdb.New(tx).Get(ctx, id)
	if err != nil {
		return row.Allocation, nil, store.IfNone(err, fault.Missing(Locator.Noun, id))
	}
	shown := s.show(row)
	if shown.QueuePosition, err = (lines{}).position(ctx, tx, row.Allocation); err != nil {
		return row.Allocation, nil, err
	}
	return row.Allocation, shown, cmp.Or(addLogins(ctx, tx, shown), addTroubles(ctx, tx, shown))
}

func (s *Service) show(row allocationdb.GetRow) *allotv1.Allocation {
	a := row.Allocation
	shown := &allotv1.Allocation{
		Id:                   a.ID,
		OrgId:                a.OrgID,
		ProjectId:            store.Value(a.ProjectID),
		Name:                 a.Name,
		Sku:                  row.SkuCode,
		Region:               a.Region,
		NodeCount:            a.NodeCount,
		SshPublicKeys:        a.SSHPublicKeys,
		Access:               a.Access,
		MaxPricePerHourMinor: a.MaxPricePerHourMinor,
		State:                rpc.Enum[allotv1.AllocationState](a.State),
		StateDetail:          a.StateDetail,
		PricePerHourMinor:    a.PricePerHourMinor,
		Currency:             s.Currency,
		GpuCount:             a.GPUCount,
		OwnerId:              a.OwnerID,
		Demo:                 a.Demo,
		Locked:               a.Locked,
		Syncing:              needsSync(a),
		ChargedMinor:         store.Value(row.ChargedMinor),
		ReleaseCause:         rpc.Enum[allotv1.ReleaseCause](a.ReleaseCause),
		ReleaseReason:        a.ReleaseReason,
		HomeKeptUntil:        rpc.Timestamp(a.HomeKeptUntil),
		CreatedAt:            timestamppb.New(a.CreatedAt),
		ActiveAt:             rpc.Timestamp(row.StartedAt),
		ReleasedAt:           rpc.Timestamp(a.ReleasedAt),
		Ttl:                  ttl.Format(ttlOf(a)),
		ExpiresAt:            rpc.Timestamp(a.ExpiresAt),
		WaitForCapacity:      a.WaitForCapacity,
		HasStartupScript:     a.StartupScriptSHA256 != "",
		StartupScriptSha256:  a.StartupScriptSHA256,
	}
	if store.Value(row.Ended) {
		shown.BilledUntil = rpc.Timestamp(row.PostedUntil)
	}
	return shown
}

// addLogins fills in the nodes of those allocations that are active.
func addLogins(ctx context.Context, tx *store.Tx, all ...*allotv1.Allocation) error {
	var activeIDs []string
	byID := map[string]*allotv1.Allocation{}
	for _, a := range all {
		if a.State == allotv1.AllocationState_ALLOCATION_STATE_ACTIVE {
			activeIDs, byID[a.Id] = append(activeIDs, a.Id), a
		}
	}
	if len(activeIDs) == 0 {
		return nil
	}
	logins, err := allocationdb.New(tx).Logins(ctx, activeIDs)
	for _, l := range logins {
		a := byID[l.AllocationID]
		a.Nodes = append(a.Nodes, &allotv1.AllocationNode{Host: l.Host, Port: l.Port, User: backend.UserFor(a.Id), HostKey: l.HostKey})
	}
	return err
}
