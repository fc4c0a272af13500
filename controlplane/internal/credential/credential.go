// Package credential lets people into allocations with short-lived SSH
// certificates, and shuts them out when they lose the right.
//
// A certificate names one epoch of one allocation. Whoever gets one is noted as an
// entrant, and when an entrant loses the right to enter, the epoch moves on. So
// nodes need no revocation list, and no key of a user's is ever on the server.
package credential

import (
	"log/slog"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/identity"
	"github.com/allot-cloud/allot/controlplane/internal/member"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/user"
)

// Config is what a Service is made of.
type Config struct {
	Writer      *change.Writer
	Keys        *policy.Keys
	Roles       *access.Roles
	Allocations *allocation.Service
	// Authority signs the certificates.
	Authority ssh.Signer
	Log       *slog.Logger
}

// Service is the SshService.
type Service struct{ Config }

// New returns the service, with its job and reactions registered.
func New(cfg Config) *Service {
	s, w := &Service{cfg}, cfg.Writer
	w.Jobs.Handle(reviewJob, s.review)
	w.On(reviewOrg, member.RoleChanged, member.Removed, access.RoleUpdated)
	w.On(reviewTarget, user.Updated, user.Deleted, identity.AccountUpdated, identity.AccountDeleted, allocation.Edited)
	w.On(forgetEntrants, allocation.Ended)
	return s
}
