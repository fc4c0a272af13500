package allocation

import (
	"context"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
)

var (
	provisionJob = job.Kind{Name: "allocation.provision", Queue: job.Nodes}
	syncJob      = job.Kind{Name: "allocation.sync", Queue: job.Nodes}
)

// provision makes the account on every node, and the allocation active once all have it.
func (s *Service) provision(ctx context.Context, id string) error {
	err := s.change(ctx, id, func(e *edit) error {
		if e.State != requested {
			return nil
		}
		return e.move(ctx, provisioning, "", "")
	})
	if err != nil {
		return err
	}
	return s.run(ctx, id, step{
		applies:  func(a allocationdb.Allocation) bool { return a.State == provisioning },
		nodes:    (*allocationdb.Queries).OccupiedNodes,
		timeout:  policy.ProvisionTimeoutSeconds,
		do:       s.pushAccount,
		then:     s.joinCluster,
		conclude: concludeProvision,
	})
}

func (s *Service) pushAccount(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation) (backend.Endpoint, error) {
	account := backend.Account{User: backend.UserFor(a.ID), Keys: uncommented(a.SSHPublicKeys), Authority: s.authority(a), Locked: a.Locked, Revision: a.Revision}
	if a.ClusterPublicKey != "" {
		account.Keys = append(account.Keys, a.ClusterPublicKey)
	}
	return b.Provision(ctx, node, account)
}

func concludeProvision(ctx context.Context, e *edit, was allocationdb.Allocation, all results) error {
	// If a release came meanwhile, its clean-up removes whatever this step made.
	if e.State != provisioning {
		return nil
	}
	if failures := all.failures(); len(failures) > 0 {
		if again, err := e.retry(ctx, provisionJob, &policy.ProvisionAttempts, failures); again || err != nil {
			return err
		}
		return e.fail(ctx, failures)
	}
	for _, r := range all {
		address := allocationdb.SetAddressParams{AllocationID: e.ID, NodeID: r.machine.ID, Host: r.endpoint.Host, Port: int32(r.endpoint.Port)}
		if err := allocationdb.New(e.tx).SetAddress(ctx, address); err != nil {
			return err
		}
	}
	if err := e.service.Billing.Start(ctx, e.tx, e.org, e.ID, e.ProjectID, e.PricePerHourMinor*int64(e.NodeCount)); err != nil {
		return err
	}
	if e.TTLSeconds != nil {
		if err := e.setExpiry(ctx); err != nil {
			return err
		}
	}
	e.AppliedRevision = was.Revision
	if err := e.move(ctx, active, "", ""); err != nil {
		return err
	}
	if err := e.startIfDue(ctx); err != nil || !needsSync(e.Allocation) {
		return err
	}
	return e.tx.Enqueue(ctx, syncJob, e.ID)
}

// fail gives up on all the nodes, as a cluster is all or none, and has them cleaned.
func (e *edit) fail(ctx context.Context, failures results) error {
	for _, r := range failures {
		if err := fleet.ReportFailure(ctx, e.tx, r.machine.ID, r.err); err != nil {
			return err
		}
	}
	detail := fmt.Sprintf("%s Allot gave up after attempt %d, and billed nothing. Create the allocation again, or ask an operator.", failures.cause(), e.Attempts)
	if err := e.move(ctx, failed, detail, failures.cause()); err != nil {
		return err
	}
	return e.tx.Enqueue(ctx, cleanJob, e.ID)
}

// revise notes a change to the keys, the epoch or the lock, and has it sent to the nodes.
// An allocation that is not active yet sends it when it is.
func (e *edit) revise(ctx context.Context) error {
	if e.Revision++; e.State != active {
		return nil
	}
	return e.tx.Enqueue(ctx, syncJob, e.ID)
}

func needsSync(a allocationdb.Allocation) bool {
	return a.State == active && a.AppliedRevision < a.Revision
}

// sync brings the nodes' accounts up to date. It keeps trying for as long as the allocation is active.
func (s *Service) sync(ctx context.Context, id string) error {
	return s.run(ctx, id, step{
		applies: needsSync,
		nodes:   (*allocationdb.Queries).OccupiedNodes,
		timeout: policy.ProvisionTimeoutSeconds,
		do:      s.pushAccount,
		then:    s.joinCluster,
		conclude: func(ctx context.Context, e *edit, was allocationdb.Allocation, all results) error {
			if !needsSync(e.Allocation) {
				return nil
			}
			if failures := all.failures(); len(failures) > 0 {
				_, err := e.retry(ctx, syncJob, nil, failures)
				return err
			}
			e.AppliedRevision, e.Attempts, e.StateDetail = max(e.AppliedRevision, was.Revision), 0, ""
			return e.save(ctx)
		},
	})
}
