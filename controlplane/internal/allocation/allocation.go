// Package allocation admits requests for nodes, and takes each through its life:
// provisioning, billing, release, and the proof that its nodes are clean.
package allocation

import (
	"context"
	"log/slog"
	"slices"
	"sync"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/project"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/user"
)

// The states. Entering one is recorded as the action "allocation.STATE".
const (
	requested     = "requested"
	provisioning  = "provisioning"
	active        = "active"
	releasing     = "releasing"
	released      = "released"
	failed        = "failed"
	releaseFailed = "release_failed"
)

// moves is the state machine.
var moves = map[string][]string{
	requested:     {provisioning, failed, releasing},
	provisioning:  {active, failed, releasing},
	active:        {releasing},
	releasing:     {released, releaseFailed},
	releaseFailed: {releasing},
}

// live are the states in which an allocation holds its name and counts against quotas.
var live = []string{requested, provisioning, active}

// The actions that are not a change of state.
const (
	updated       change.Action = "allocation.updated"
	locked        change.Action = "allocation.locked"
	unlocked      change.Action = "allocation.unlocked"
	placed        change.Action = "allocation.placed"
	homeDiscarded change.Action = "allocation.home_discarded"
	homeAbandoned change.Action = "allocation.home_abandoned"
)

// The values of access.
const (
	private       = "private"
	sharedWithOrg = "org"
)

// Locator finds allocations for the authorizer.
var Locator = access.Locator{Kind: ids.Allocation, Noun: "allocation", Find: func(ctx context.Context, tx *store.Tx, id string) (access.Target, error) {
	row, err := allocationdb.New(tx).Locate(ctx, id)
	return access.Target{OrgID: row.OrgID, OwnerID: row.OwnerID, Shared: row.Access == sharedWithOrg}, err
}}

// Config is what a Service is made of.
type Config struct {
	Writer  *change.Writer
	Keys    *policy.Keys
	Gate    *admission.Gate
	Fleet   *fleet.Fleet
	Billing *billing.Service
	Roles   *access.Roles
	Ring    *secret.Keyring
	// Owner returns a user or a service account with their present rights. Call it outside a transaction.
	Owner func(ctx context.Context, id string) (rpc.Caller, error)
	// AuthorityKey is the public key that signs certificates, as "type base64".
	AuthorityKey string
	Currency     string
	Log          *slog.Logger
}

// Service is the AllocationService, and the jobs behind it.
type Service struct {
	Config
	// Drain ends every long poll, now and from now on, so that the server can stop.
	Drain    func()
	draining chan struct{}
	// downloads are those of kept homes.
	downloads tally
}

// New returns the service, with its jobs and reactions registered.
func New(cfg Config) *Service {
	s := &Service{Config: cfg, draining: make(chan struct{})}
	s.Drain = sync.OnceFunc(func() { close(s.draining) })
	w := cfg.Writer
	w.Jobs.Handle(provisionJob, s.provision)
	w.Jobs.Handle(syncJob, s.sync)
	w.Jobs.Handle(cleanJob, s.clean)
	w.Jobs.Handle(discardJob, s.discardHomes)
	w.Jobs.Handle(startJob, s.start)
	w.Jobs.Handle(expiryJob, s.expire)
	w.Jobs.Handle(queueJob, s.passQueue)
	policy.Paces(w, expiryJob, policy.ExpiryWarningMinutes)
	policy.Paces(w, queueJob, policy.QueuePassSeconds)
	w.OnEvent(followFleet)
	w.On(s.releaseUnfunded, billing.CutOff)
	w.On(s.followSuspension, org.Suspended, org.Reactivated)
	w.On(refuseArchive, org.Archived)
	w.On(refuseProjectDeletion, project.Deleted)
	w.On(s.shutOutLeaver, member.Removed)
	w.On(eraseKeyComments, user.Deleted)
	w.On(s.giveUpNode, fleet.NodeDeleted)
	s.followNodes()
	return s
}

func isLive(state string) bool { return slices.Contains(live, state) }

func checkMove(a allocationdb.Allocation, to string) error {
	if slices.Contains(moves[a.State], to) {
		return nil
	}
	return wrongState(a, "can't become "+to).With("to", to)
}

func wrongState(a allocationdb.Allocation, consequence string) *fault.Error {
	return fault.New(fault.InvalidStateTransition, "Allocation %q is %s, and %s. Wait for it to settle, or create a new one.", a.Name, a.State, consequence).
		With("from", a.State)
}
