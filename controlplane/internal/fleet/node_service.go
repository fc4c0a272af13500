package fleet

import (
	"cmp"
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// GetNodeKey returns the public key that ssh nodes must trust.
func (f *Fleet) GetNodeKey(context.Context, *allotv1.GetNodeKeyRequest) (*allotv1.GetNodeKeyResponse, error) {
	return &allotv1.GetNodeKeyResponse{PublicKey: f.NodeKey}, nil
}

// CreateNode probes a machine and adds it.
func (f *Fleet) CreateNode(ctx context.Context, req *allotv1.CreateNodeRequest) (*allotv1.CreateNodeResponse, error) {
	draft, err := f.draftNode(req)
	if err != nil {
		return nil, err
	}
	// The probe is too slow for a transaction. Its failure waits for the other
	// checks, and gives way to the reply of an earlier call that this one repeats.
	probed, err := f.probe(ctx, draft)
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.CreateNodeResponse, error) {
		shown, err := f.addNode(ctx, tx, draft, req.Sku, probed)
		return &allotv1.CreateNodeResponse{Node: shown}, err
	})
}

func (f *Fleet) addNode(ctx context.Context, tx *change.Tx, row fleetdb.Node, skuCode string, probed probe) (*allotv1.Node, error) {
	sku, err := LockSKU(ctx, tx, skuCode)
	if err != nil {
		return nil, err
	}
	row.SkuID, row.CreatedAt = sku.ID, tx.Now()
	if err := reserve(ctx, tx, row); err != nil {
		return nil, err
	}
	shown, err := probed.adopt(ctx, tx, row, f.NodeKey)
	tx.Record(change.Change{Action: nodeCreated, TargetID: row.ID, After: shown})
	return shown, err
}

func (f *Fleet) draftNode(req *allotv1.CreateNodeRequest) (fleetdb.Node, error) {
	row := fleetdb.Node{
		ID:         ids.Node.New(),
		Name:       req.Name,
		Region:     req.Region,
		Backend:    cmp.Or(req.Backend, SSH),
		Host:       req.Host,
		Port:       req.Port,
		SSHUser:    req.SshUser,
		PublicHost: req.PublicHost,
		PublicPort: req.PublicPort,
		Cordoned:   req.Cordoned,
	}
	if f.Backends[row.Backend] == nil {
		return row, fault.Invalid("backend", `%q is off on this server, as demo nodes have no isolation. Use "ssh", or start the server with --demo-nodes`, row.Backend)
	}
	err := cmp.Or(completeConnection(&row), pin(&row, req.HostKey))
	return row, err
}

// GetNode reads a node.
func (f *Fleet) GetNode(ctx context.Context, req *allotv1.GetNodeRequest) (*allotv1.GetNodeResponse, error) {
	n, err := f.readNode(ctx, req.Id)
	if err != nil {
		return nil, err
	}
	return &allotv1.GetNodeResponse{Node: showNode(n)}, nil
}

// ListNodes lists nodes.
func (f *Fleet) ListNodes(ctx context.Context, req *allotv1.ListNodesRequest) (*allotv1.ListNodesResponse, error) {
	rows, page, err := rpc.List(ctx, f.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]fleetdb.ListNodesRow, error) {
		return fleetdb.New(tx).ListNodes(ctx, fleetdb.ListNodesParams{
			AfterID: page.After, PageLimit: page.Limit(), Name: req.Name, Sku: req.Sku, Region: req.Region, Status: rpc.Word(req.Status),
		})
	})
	if err != nil {
		return nil, err
	}
	nodes, next := rpc.Cut(page, rows,
		func(row fleetdb.ListNodesRow) string { return row.Node.ID },
		func(row fleetdb.ListNodesRow) *allotv1.Node { return showNode(node(row)) })
	return &allotv1.ListNodesResponse{Nodes: nodes, NextPageToken: next}, nil
}

// DeleteNode deletes a node that no allocation claims, or by force one whose clean-up failed.
func (f *Fleet) DeleteNode(ctx context.Context, req *allotv1.DeleteNodeRequest) (*allotv1.DeleteNodeResponse, error) {
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.DeleteNodeResponse, error) {
		n, err := lockNode(ctx, tx, req.Id)
		if err != nil {
			return nil, err
		}
		if givenUp := req.Force && n.NodeState.HoldReason != ""; n.NodeState.AllocationID != "" && !givenUp {
			return nil, stillClaimed(ctx, tx, n)
		}
		tx.Record(change.Change{Action: NodeDeleted, TargetID: req.Id, Before: showNode(n), Reason: req.Reason})
		n.Node.DeletedAt = new(tx.Now())
		if err := fleetdb.New(tx).SaveNode(ctx, fleetdb.SaveNodeParams(n.Node)); err != nil {
			return nil, err
		}
		return &allotv1.DeleteNodeResponse{}, job.Cancel(ctx, tx.Tx, probeJob, req.Id)
	})
}

func stillClaimed(ctx context.Context, tx *change.Tx, n node) error {
	claimant := n.NodeState.AllocationID
	cleaning, err := fleetdb.New(tx).IsBeingCleaned(ctx, claimant)
	if err != nil {
		return err
	}
	next := "Drain the node, with `allot node drain`, and wait until it is empty."
	switch {
	case n.NodeState.HoldReason != "":
		next = "Its clean-up failed: mend the machine and retry that, or give the machine up with `allot node delete --force`."
	case cleaning:
		next = "It is being cleaned; try again shortly."
	}
	return fault.New(fault.InUse, "Node %s is claimed by %s. %s", n.Node.Name, claimant, next).With("id", claimant).With("settling", cleaning)
}
