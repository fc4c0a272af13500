package fleet

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/allot-cloud/allot/controlplane/internal/store"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet/fleetdb"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var probeJob = job.Kind{Name: "node.probe", Queue: job.Probes}

// maxGPUs are enough for any SKU. A rehearsal, which reaches no machine, takes it to have them.
const maxGPUs = 1024

// A probe is one look at a node.
type probe struct {
	of    backend.Node
	began time.Time
	next  time.Duration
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
	p := probe{of: connection(row), began: f.Writer.DB.Now(), next: keys.Duration(policy.ProbeIntervalSeconds, time.Second)}
	limited, cancel := context.WithTimeout(ctx, keys.Duration(policy.ProbeTimeoutSeconds, time.Second))
	defer cancel()
	var b backend.Backend
	if b, p.err = f.machine(row).Backend(); store.Rehearsing(ctx) {
		p.report.GPUs = make([]backend.GPU, maxGPUs)
	} else if p.err == nil {
		p.report, p.err = b.Probe(limited, p.of)
	}
	return p, ctx.Err()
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

// adopt saves a node whose machine Allot meets for the first time, or by another
// way. Only now is an account on it known to be a stray: later ones are tenants'.
func (p probe) adopt(ctx context.Context, tx *change.Tx, row fleetdb.Node, claimed bool, nodeKey string) (*allotv1.Node, error) {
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
	if !claimed {
		row.StrayUsers = p.report.Users
	}
	return p.save(ctx, tx, row)
}

// save stores a node with what the probe found, and schedules the next.
func (p probe) save(ctx context.Context, tx *change.Tx, row fleetdb.Node) (*allotv1.Node, error) {
	row.ProbedAt = p.began
	if p.err != nil {
		row.ProbeError = plainText(p.err.Error())
	} else {
		row.ProbeError, row.GPUs, row.GPUProblem = "", fleetdb.GPUs{}, plainText(p.report.GPUProblem)
		row.HostKey, row.MachineID = cmp.Or(row.HostKey, p.report.HostKey), p.report.MachineID
		row.StrayUsers = slices.DeleteFunc(append([]string{}, row.StrayUsers...), func(user string) bool { return !slices.Contains(p.report.Users, user) })
		if p.mended {
			row.Failure = ""
		}
		for _, gpu := range p.report.GPUs {
			row.GPUs = append(row.GPUs, fleetdb.GPU{UUID: plainText(gpu.UUID), Model: plainText(gpu.Model), MemoryMiB: gpu.MemoryMiB})
		}
	}
	if err := job.Schedule(ctx, tx.Tx, probeJob, row.ID, tx.Now().Add(p.next)); err != nil {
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
		return before, before, job.Schedule(ctx, tx.Tx, probeJob, p.of.ID, tx.Now().Add(p.next))
	}
	if after, err = p.save(ctx, tx, n.Node); err == nil && after.Status != before.Status {
		tx.Record(change.Change{Action: nodeStatusChanged, TargetID: p.of.ID, Before: before, After: after, Reason: after.StatusDetail})
	}
	return before, after, err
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

func (f *Fleet) probeOnTimer(ctx context.Context, id string) error {
	p, err := f.probeByID(ctx, id)
	if err == nil {
		err = f.Writer.Do(ctx, func(tx *change.Tx) error {
			_, _, err := p.apply(ctx, tx)
			return err
		})
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Reason == fault.NotFound {
		return nil
	}
	return err
}

const maxNodeTextRunes = 1000

// plainText makes what a node said fit to store and show: one line, of bounded length.
func plainText(said string) string {
	runes := []rune(strings.Join(strings.FieldsFunc(said, func(r rune) bool { return !unicode.IsPrint(r) }), " "))
	return string(runes[:min(len(runes), maxNodeTextRunes)])
}
