// Package fleet keeps the SKUs and the nodes, watches the nodes, and says which are free.
package fleet

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// The backends' names.
const (
	SSH  = "ssh"
	Demo = "demo"
)

// Config is what a Fleet is made of.
type Config struct {
	Writer *change.Writer
	Keys   *policy.Keys
	// Backends are those that this server may use, by name.
	Backends map[string]backend.Backend
	// NodeKey is the line that ssh nodes must have in authorized_keys.
	NodeKey  string
	Currency string
}

// Fleet is the SkuService and the NodeService.
type Fleet struct{ Config }

// New returns a Fleet whose nodes are probed on a timer.
func New(cfg Config) *Fleet {
	f := &Fleet{cfg}
	jobs := cfg.Writer.Jobs
	jobs.Handle(probeJob, f.probeQuickly)
	jobs.Handle(slowProbeJob, f.probeSlowly)
	jobs.Handle(removeOrphanJob, f.removeOrphan)
	jobs.Handle(discardOrphanJob, f.discardOrphanHome)
	jobs.Handle(drainJob, f.expireDrain)
	policy.Paces(cfg.Writer, probeJob, policy.ProbeIntervalSeconds)
	return f
}

// A Machine is a node together with the backend that serves it.
type Machine struct {
	backend.Node
	Name string
	// Deleted says that the node has left the fleet.
	Deleted bool

	backendName string
	backend     backend.Backend
}

// Backend returns the backend, unless this server may not use it.
func (m Machine) Backend() (backend.Backend, error) {
	if m.backend == nil {
		return nil, fmt.Errorf("this server was started without the %s backend", m.backendName)
	}
	return m.backend, nil
}

// Machines returns the nodes with these IDs, in their order, deleted or not.
func (f *Fleet) Machines(ctx context.Context, tx *store.Tx, nodeIDs []string) ([]Machine, error) {
	rows, err := fleetdb.New(tx).NodesByID(ctx, nodeIDs)
	machines := make([]Machine, len(rows))
	for i, row := range rows {
		machines[i] = f.machine(row)
	}
	return machines, err
}

func (f *Fleet) machine(row fleetdb.Node) Machine {
	return Machine{Node: connection(row), Name: row.Name, Deleted: row.DeletedAt != nil, backendName: row.Backend, backend: f.Backends[row.Backend]}
}

func connection(row fleetdb.Node) backend.Node {
	return backend.Node{ID: row.ID, Host: row.Host, Port: int(row.Port), User: row.SSHUser, HostKey: row.HostKey}
}
