package fleet

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// maxGPUs are enough for any SKU. A rehearsal, which reaches no machine, takes it to have them.
const maxGPUs = 1024

// A probe is one look at a node.
type probe struct {
	of    backend.Node
	began time.Time
	keys  policy.Values
	// mended says that an operator asked for it, which forgives a failure to take an account.
	mended bool
	report backend.Report
	// err is why the node failed the probe.
	err error
}

// probe returns an error only for a failure that is not the node's.
func (f *Fleet) probe(ctx context.Context, row fleetdb.Node) (probe, error) {
	keys, err := f.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return probe{}, err
	}
	p := f.look(ctx, row, keys)
	return p, ctx.Err()
}

// look is the probe itself. If ctx ends, its failure says nothing of the node.
func (f *Fleet) look(ctx context.Context, row fleetdb.Node, keys policy.Values) probe {
	p := probe{of: connection(row), began: f.Writer.DB.Now(), keys: keys}
	limited, cancel := context.WithTimeout(ctx, keys.Duration(policy.ProbeTimeoutSeconds, time.Second))
	defer cancel()
	var b backend.Backend
	if b, p.err = f.machine(row).Backend(); store.Rehearsing(ctx) {
		p.report.GPUs = make([]backend.GPU, maxGPUs)
	} else if p.err == nil {
		p.report, p.err = b.Probe(limited, p.of)
	}
	return p
}

func (p probe) scheduleNext(ctx context.Context, tx *change.Tx) error {
	return job.Schedule(ctx, tx.Tx, probeJob, p.of.ID, tx.Now().Add(p.keys.Duration(policy.ProbeIntervalSeconds, time.Second)))
}

// refusal turns a failed probe into an error that names the field to mend.
func (p probe) refusal(nodeKey string) error {
	if p.err == nil {
		return nil
	}
	cause := plainText(p.err.Error())
	switch {
	case errors.Is(p.err, backend.ErrHostKey):
		return fault.OfField(fault.HostKeyMismatch, "host_key", "doesn't match: %s. If the machine was reinstalled, give its new key; if not, another machine is answering", cause)
	case errors.Is(p.err, backend.ErrLoginRefused):
		return fault.OfField(fault.NodeLoginRefused, "ssh_user", "%q can't log in: %s. Add this line to its authorized_keys: %s (`allot node key` prints it)", p.of.User, cause, nodeKey)
	case errors.Is(p.err, backend.ErrNotRoot):
		return fault.OfField(fault.NodeNotRoot, "ssh_user", "%q can't manage accounts: %s. Use root, or give it sudo with NOPASSWD", p.of.User, cause)
	}
	return fault.OfField(fault.NodeUnreachable, "host", "failed its probe: %s. Check host and port, and that the machine runs sshd and lets Allot through", cause)
}

// adopt saves a node whose machine Allot meets for the first time, or by another way.
func (p probe) adopt(ctx context.Context, tx *change.Tx, row fleetdb.Node, nodeKey string) (*allotv1.Node, error) {
	if err := p.refusal(nodeKey); err != nil {
		return nil, err
	}
	if id := p.report.MachineID; id != "" {
		if err := tx.Lock(ctx, "machine", id); err != nil {
			return nil, err
		}
		twin, found, err := store.Found(fleetdb.New(tx).HolderOfMachine(ctx, fleetdb.HolderOfMachineParams{MachineID: id, ExceptID: row.ID}))
		if found {
			err = fault.OfField(fault.NameTaken, "host", "is the machine that %s is, by another address. A machine can be only one node", twin).With("id", twin)
		}
		if err != nil {
			return nil, err
		}
	}
	return p.save(ctx, tx, row)
}

// save stores a node with what the probe found, and schedules the next.
func (p probe) save(ctx context.Context, tx *change.Tx, row fleetdb.Node) (*allotv1.Node, error) {
	row.ProbedAt = p.began
	if p.err != nil {
		row.ProbeError, row.OfflineSince = plainText(p.err.Error()), cmp.Or(row.OfflineSince, &p.began)
	} else {
		row.ProbeError, row.GPUs, row.GPUProblem = "", fleetdb.GPUs{}, plainText(p.report.GPUProblem)
		row.HostKey, row.MachineID, row.OfflineSince = cmp.Or(row.HostKey, p.report.HostKey), p.report.MachineID, nil
		if err := p.reconcile(ctx, tx, &row); err != nil {
			return nil, err
		}
		if p.mended {
			row.Failure = ""
		}
		for _, gpu := range p.report.GPUs {
			row.GPUs = append(row.GPUs, fleetdb.GPU{UUID: plainText(gpu.UUID), Model: plainText(gpu.Model), MemoryMiB: gpu.MemoryMiB})
		}
	}
	if err := p.scheduleNext(ctx, tx); err != nil {
		return nil, err
	}
	return saveNode(ctx, tx, row)
}

// apply saves a probe of a node that exists, unless a later one got in first.
func (p probe) apply(ctx context.Context, tx *change.Tx) (before, after *allotv1.Node, err error) {
	n, err := lockNode(ctx, tx, p.of.ID)
	if err != nil {
		return nil, nil, err
	}
	before = showNode(n)
	if connection(n.Node) != p.of || n.Node.ProbedAt.After(p.began) {
		return before, before, p.scheduleNext(ctx, tx)
	}
	if after, err = p.save(ctx, tx, n.Node); err == nil {
		recordStatus(tx, before, after)
	}
	return before, after, err
}

func recordStatus(tx *change.Tx, before, after *allotv1.Node) {
	if after.Status != before.Status {
		tx.Record(change.Change{Action: NodeStatusChanged, TargetID: after.Id, Before: before, After: after, Reason: after.StatusDetail})
	}
}

func (f *Fleet) probeByID(ctx context.Context, id string) (probe, error) {
	n, err := f.readNode(ctx, id)
	if err != nil {
		return probe{}, err
	}
	return f.probe(ctx, n.Node)
}

// ProbeNode probes a node now.
func (f *Fleet) ProbeNode(ctx context.Context, req *allotv1.ProbeNodeRequest) (*allotv1.ProbeNodeResponse, error) {
	p, err := f.probeByID(ctx, req.Id)
	if err != nil {
		return nil, err
	}
	p.mended = true
	return change.Reply(ctx, f.Writer, func(tx *change.Tx) (*allotv1.ProbeNodeResponse, error) {
		before, after, err := p.apply(ctx, tx)
		tx.Record(change.Change{Action: nodeProbed, TargetID: req.Id, Before: before, After: after})
		return &allotv1.ProbeNodeResponse{Node: after}, err
	})
}

const maxNodeTextRunes = 1000

// plainText makes what a node said fit to store and show: one line, of bounded length.
func plainText(said string) string {
	runes := []rune(strings.Join(strings.FieldsFunc(said, func(r rune) bool { return !unicode.IsPrint(r) }), " "))
	return string(runes[:min(len(runes), maxNodeTextRunes)])
}
