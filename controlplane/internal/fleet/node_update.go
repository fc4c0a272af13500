package fleet

import (
	"cmp"
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// UpdateNode changes the fields that are given. A new way to connect is probed first.
func (f *Fleet) UpdateNode(ctx context.Context, req *allotv1.UpdateNodeRequest) (*allotv1.UpdateNodeResponse, error) {
	probed, err := f.probeChange(ctx, req)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.UpdateNodeResponse, error) {
		// As in admission, the SKU is locked before the node.
		var sku SKU
		if req.Sku != nil {
			if sku, err = LockSKU(ctx, tx, *req.Sku); err != nil {
				return nil, err
			}
		}
		old, err := lockNode(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		row, err := updated(old.Node, req)
		if err != nil {
			return nil, err
		}
		row.SkuID = cmp.Or(sku.ID, row.SkuID)
		shown, err := f.saveUpdate(ctx, tx, old, row, probed)
		tx.Record(change.Change{Action: nodeUpdated, TargetID: row.ID, Before: showNode(old), After: shown, Reason: req.Reason})
		return &allotv1.UpdateNodeResponse{Node: shown}, err
	})
}

// probeChange probes the node as the request would leave it, if that is another connection.
func (f *Fleet) probeChange(ctx context.Context, req *allotv1.UpdateNodeRequest) (probe, error) {
	n, err := f.readNode(ctx, req.Id)
	if err != nil {
		return probe{}, err
	}
	row, err := updated(n.Node, req)
	if err != nil || connection(row) == connection(n.Node) {
		return probe{}, err
	}
	return f.probe(ctx, row)
}

func updated(row fleetdb.Node, req *allotv1.UpdateNodeRequest) (fleetdb.Node, error) {
	rpc.Set(&row.Name, req.Name)
	rpc.Set(&row.Region, req.Region)
	rpc.Set(&row.Host, req.Host)
	rpc.Set(&row.Port, req.Port)
	rpc.Set(&row.SSHUser, req.SshUser)
	rpc.Set(&row.PublicHost, req.PublicHost)
	rpc.Set(&row.PublicPort, req.PublicPort)
	rpc.Set(&row.Cordoned, req.Cordoned)
	err := completeConnection(&row)
	if err == nil && req.HostKey != nil {
		err = pin(&row, *req.HostKey)
	}
	return row, err
}

func (f *Fleet) saveUpdate(ctx context.Context, tx *change.Tx, old node, row fleetdb.Node, probed probe) (*allotv1.Node, error) {
	if err := cmp.Or(checkMove(old, row, probed), reserve(ctx, tx, row)); err != nil {
		return nil, err
	}
	switch connection(row) {
	case connection(old.Node):
		return saveNode(ctx, tx, row)
	case probed.of:
		shown, err := probed.adopt(ctx, tx, row, f.NodeKey)
		if err == nil {
			recordStatus(tx, showNode(old), shown)
		}
		return shown, err
	}
	return nil, fault.New(fault.Unavailable, "Node %s was changed by another call while it was being probed. Repeat this one.", row.Name)
}

// checkMove refuses to turn a claimed node into another, which would strand its tenant's account.
func checkMove(old node, row fleetdb.Node, probed probe) error {
	var field string
	switch {
	case old.NodeState.AllocationID == "":
		return nil
	case row.SkuID != old.Node.SkuID:
		field = "sku"
	case row.Region != old.Node.Region:
		field = "region"
	case address(row) != address(old.Node) && probed.err == nil && probed.report.HostKey != old.Node.HostKey:
		field = "host"
	default:
		return nil
	}
	return fault.OfField(fault.InUse, field, "can't change while %s claims node %s. Cordon the node, and release the allocation or wait for its end",
		old.NodeState.AllocationID, old.Node.Name).With("id", old.NodeState.AllocationID)
}
