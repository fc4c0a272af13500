package fleet

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// A SKU is a priced machine type.
type SKU = fleetdb.Sku

// FindSKU returns the SKU that a request's sku field names.
func FindSKU(ctx context.Context, tx *store.Tx, code string) (SKU, error) {
	sku, err := fleetdb.New(tx).SkuByCode(ctx, code)
	return sku, store.IfNone(err, unknownSKU(code))
}

// LockSKU is FindSKU, and holds the SKU until tx ends. Claims on its nodes are
// made under this lock, so what is free can't be taken by another meanwhile.
func LockSKU(ctx context.Context, tx *change.Tx, code string) (SKU, error) {
	if store.Rehearsing(ctx) {
		return FindSKU(ctx, tx.Tx, code)
	}
	sku, err := fleetdb.New(tx).LockSkuByCode(ctx, code)
	return sku, store.IfNone(err, unknownSKU(code))
}

func unknownSKU(code string) error {
	return fault.OfField(fault.UnknownSKU, "sku", "%q is not in the catalog. `allot sku list` shows what is", code)
}

// A Placement is a region that a request for a SKU could go to.
type Placement struct {
	Region    string
	FreeNodes int32
	// NodesInService are those that would be free if no one had them.
	NodesInService int32
	Demo           bool
}

// Regions returns those that have a SKU, by name. The nodes of releasedID count as free.
func Regions(ctx context.Context, tx *store.Tx, skuID, releasedID string) ([]Placement, error) {
	rows, err := fleetdb.New(tx).Availability(ctx, fleetdb.AvailabilityParams{SkuIds: []string{skuID}, ReleasedID: releasedID})
	regions := make([]Placement, len(rows))
	for i, row := range rows {
		regions[i] = Placement{row.Region, row.FreeNodes, row.NodesInService, row.Demo}
	}
	return regions, err
}

// Place chooses among regions, or looks at the one named. It takes the tightest fit,
// which keeps room elsewhere for clusters; where none fits, the one that comes nearest.
func Place(regions []Placement, named string, nodes int32) (best Placement) {
	for _, p := range regions {
		roomier := best.FreeNodes < nodes && p.FreeNodes > best.FreeNodes
		tighter := nodes <= p.FreeNodes && p.FreeNodes < best.FreeNodes
		if (roomier || tighter) && (named == "" || named == p.Region) {
			best = p
		}
	}
	return best
}

// Pick chooses free nodes of a locked SKU, and says whether any is a demo node.
func Pick(ctx context.Context, tx *change.Tx, sku SKU, region string, nodes int32) (nodeIDs []string, demo bool, err error) {
	rows, err := findFree(ctx, tx, fleetdb.LockFreeParams{SkuID: sku.ID, Region: region, NodeCount: nodes})
	if err == nil && len(rows) < int(nodes) {
		err = fault.New(fault.NoCapacity, "A node of %s in %s went out of service just now. Try again.", sku.Code, region).
			With("free", len(rows)).With("requested", nodes)
	}
	for _, row := range rows {
		nodeIDs, demo = append(nodeIDs, row.ID), demo || row.Backend == Demo
	}
	return nodeIDs, demo, err
}

// findFree locks what it finds, except in a rehearsal, which must keep no real claim waiting.
func findFree(ctx context.Context, tx *change.Tx, wanted fleetdb.LockFreeParams) ([]fleetdb.FreeNode, error) {
	if store.Rehearsing(ctx) {
		return fleetdb.New(tx).FindFree(ctx, fleetdb.FindFreeParams(wanted))
	}
	return fleetdb.New(tx).LockFree(ctx, wanted)
}

// Claim gives picked nodes to an allocation, until [Unclaim].
func Claim(ctx context.Context, tx *change.Tx, nodeIDs []string, allocationID string) error {
	claim := fleetdb.ClaimParams{NodeIds: nodeIDs, AllocationID: allocationID}
	if store.Rehearsing(ctx) {
		// In a slot that no node has, it keeps no real claim waiting.
		claim.Slot = -1 - rand.Int32()
	}
	return fleetdb.New(tx).Claim(ctx, claim)
}

// HoldBack shows a claimed node as held, because its clean-up failed.
func HoldBack(ctx context.Context, tx *change.Tx, nodeID, allocationID string, cause error) error {
	return fleetdb.New(tx).HoldBack(ctx, fleetdb.HoldBackParams{NodeID: nodeID, AllocationID: allocationID, HoldReason: plainText(cause.Error())})
}

// Unclaim offers a node again, once its clean-up is verified.
func Unclaim(ctx context.Context, tx *change.Tx, nodeID, allocationID string) error {
	if err := fleetdb.New(tx).Unclaim(ctx, fleetdb.UnclaimParams{NodeID: nodeID, AllocationID: allocationID}); err != nil {
		return err
	}
	return noteIfDrained(ctx, tx, nodeID)
}

// ReportFailure tells operators, and no tenant, why a node could not be set up.
// One that was unreachable is probed. Any other becomes the last choice, as a
// probe would pass it and every request would fail on it.
func ReportFailure(ctx context.Context, tx *change.Tx, nodeID string, cause error) error {
	failure := plainText(cause.Error())
	tx.Record(change.Change{Action: nodeFailed, TargetID: nodeID, Reason: failure})
	if errors.Is(cause, backend.ErrUnreachable) {
		return tx.Enqueue(ctx, probeJob, nodeID)
	}
	return fleetdb.New(tx).MarkFailed(ctx, fleetdb.MarkFailedParams{ID: nodeID, Failure: failure})
}
