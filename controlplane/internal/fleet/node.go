package fleet

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	nodeCreated change.Action = "node.created"
	nodeUpdated change.Action = "node.updated"
	nodeProbed  change.Action = "node.probed"
	nodeFailed  change.Action = "node.provision_failed"
	// NodeStatusChanged is recorded whenever a node goes offline or comes back, among other times.
	NodeStatusChanged change.Action = "node.status_changed"
	// NodeDeleted has a Before that names an allocation if a failed clean-up was given up.
	NodeDeleted change.Action = "node.deleted"
)

const (
	defaultPort  = 22
	defaultLogin = "root"
)

// node is a node's row with its status.
type node = fleetdb.GetNodeRow

func getNode(ctx context.Context, tx *store.Tx, id string) (node, error) {
	n, err := fleetdb.New(tx).GetNode(ctx, id)
	return n, store.IfNone(err, fault.Missing("node", id))
}

func (f *Fleet) readNode(ctx context.Context, id string) (node, error) {
	return store.Read(ctx, f.Writer.DB, func(tx *store.Tx) (node, error) { return getNode(ctx, tx, id) })
}

// lockNode reads after it has the lock, so it sees a claim that it had to wait for.
func lockNode(ctx context.Context, tx *change.Tx, id string) (node, error) {
	if err := fleetdb.New(tx).LockNode(ctx, id); err != nil {
		return node{}, err
	}
	return getNode(ctx, tx.Tx, id)
}

// saveNode stores a row, and returns the node as it then stands.
func saveNode(ctx context.Context, tx *change.Tx, row fleetdb.Node) (*allotv1.Node, error) {
	if err := fleetdb.New(tx).SaveNode(ctx, fleetdb.SaveNodeParams(row)); err != nil {
		return nil, err
	}
	n, err := getNode(ctx, tx.Tx, row.ID)
	return showNode(n), err
}

// reserve keeps a node's name and address for it. One machine entered as two nodes would get two tenants.
func reserve(ctx context.Context, tx *change.Tx, row fleetdb.Node) error {
	q := fleetdb.New(tx)
	if err := tx.Reserve(ctx, store.Name{Field: "name", Value: row.Name, For: row.ID, Holder: q.HolderOfName}); err != nil || row.Host == "" {
		return err
	}
	return tx.Reserve(ctx, store.Name{Field: "host", Value: address(row), For: row.ID, Holder: func(ctx context.Context, _ string) (string, error) {
		return q.HolderOfAddress(ctx, fleetdb.HolderOfAddressParams{Host: row.Host, Port: row.Port})
	}})
}

func address(row fleetdb.Node) string {
	return net.JoinHostPort(strings.ToLower(row.Host), strconv.Itoa(int(row.Port)))
}

// completeConnection checks the fields that say how a node is reached, and fills in their defaults.
func completeConnection(row *fleetdb.Node) error {
	if row.Backend == Demo {
		for _, field := range []struct {
			name  string
			given bool
		}{
			{"host", row.Host != ""},
			{"port", row.Port != 0},
			{"ssh_user", row.SSHUser != ""},
			{"public_host", row.PublicHost != ""},
			{"public_port", row.PublicPort != 0},
		} {
			if field.given {
				return notForDemo(field.name)
			}
		}
		return nil
	}
	if row.Host == "" {
		return fault.Invalid("host", "is missing; give the address at which Allot reaches the machine")
	}
	row.Port, row.SSHUser = cmp.Or(row.Port, defaultPort), cmp.Or(row.SSHUser, defaultLogin)
	return nil
}

// pin sets the host key from a request's field. With none, the next probe records one.
func pin(row *fleetdb.Node, hostKey string) error {
	if strings.TrimSpace(hostKey) == "" {
		row.HostKey = ""
		return nil
	}
	key, err := sshkey.ParseHost(hostKey)
	if err != nil {
		return fault.Invalid("host_key", "%v", err)
	}
	if row.Backend == Demo && key.Bare() != row.HostKey {
		return notForDemo("host_key")
	}
	row.HostKey = key.Bare()
	return nil
}

func notForDemo(field string) error {
	return fault.Invalid(field, `has no meaning on a demo node; leave it out, or set backend to "ssh"`)
}

func showNode(n node) *allotv1.Node {
	row, state := n.Node, n.NodeState
	shown := &allotv1.Node{
		Id:           row.ID,
		Name:         row.Name,
		Sku:          state.SkuCode,
		Region:       row.Region,
		Backend:      row.Backend,
		Host:         row.Host,
		Port:         row.Port,
		SshUser:      row.SSHUser,
		HostKey:      row.HostKey,
		PublicHost:   row.PublicHost,
		PublicPort:   row.PublicPort,
		Cordoned:     row.Cordoned,
		Status:       rpc.Enum[allotv1.NodeStatus](state.Status),
		StatusDetail: statusDetail(n),
		AllocationId: state.AllocationID,
		ProbedAt:     timestamppb.New(row.ProbedAt),
		CreatedAt:    timestamppb.New(row.CreatedAt),
		OfflineSince: rpc.Timestamp(row.OfflineSince),
		Drain:        ShowDrain(row.DrainingSince, row.DrainDeadline, row.DrainReason),
		Drained:      row.DrainingSince != nil && state.AllocationID == "",
	}
	for _, gpu := range row.GPUs {
		shown.Gpus = append(shown.Gpus, &allotv1.Gpu{Uuid: gpu.UUID, Model: gpu.Model, MemoryMib: gpu.MemoryMiB})
	}
	return shown
}

func statusDetail(n node) string {
	row, state := n.Node, n.NodeState
	switch {
	case row.ProbeError != "":
		return row.ProbeError
	case state.HoldReason != "":
		return fmt.Sprintf("the clean-up after %s failed: %s", state.AllocationID, state.HoldReason)
	case len(row.StrayUsers) > 0:
		return strayDetail(row)
	case row.Backend != Demo && len(row.GPUs) < int(state.SkuGPUCount):
		short := fmt.Sprintf("it has %d GPUs, and SKU %s states %d", len(row.GPUs), state.SkuCode, state.SkuGPUCount)
		return strings.TrimSuffix(short+": "+row.GPUProblem, ": ")
	case row.Failure != "":
		return "it failed to take an account, and is the last choice until you probe it: " + row.Failure
	}
	return ""
}
