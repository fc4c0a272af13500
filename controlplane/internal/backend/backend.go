// Package backend is the contract between Allot and whatever runs its nodes.
//
// The control plane calls a Backend from jobs that are retried, and that can
// overlap after a crash. So every method is idempotent, and a Backend orders
// overlapping calls for one account by itself: see [Account.Revision] and
// [Backend.Release].
package backend

import (
	"context"
	"errors"
	"io"
)

// A Backend probes nodes, and gives tenants accounts on them.
type Backend interface {
	// Probe checks that the node can take an account, and reads its GPUs.
	// A node whose GPUs can't be read is not an error: see [Report.GPUProblem].
	Probe(ctx context.Context, node Node) (Report, error)

	// Provision makes the account exist on the node as described, creating it
	// if need be, and returns where its tenant connects.
	Provision(ctx context.Context, node Node, account Account) (Endpoint, error)

	// Release removes the user with its processes, scheduled jobs and files,
	// and returns nil only after it has seen that they are gone. With keepHome,
	// the home folder is moved out of every tenant's reach instead, where only
	// DiscardHome deletes it.
	//
	// Release is final, also for a user that was never provisioned: a Provision
	// that overlaps or follows it leaves nothing behind.
	Release(ctx context.Context, node Node, user string, keepHome bool) error

	// DiscardHome deletes the home folder that Release kept, if there is one.
	DiscardHome(ctx context.Context, node Node, user string) error

	// ArchiveHome writes the home folder that Release kept to w, as a tar.gz of
	// one folder named after the user. It follows no link. It returns nil only
	// for a whole archive, also when a DiscardHome overlaps it.
	ArchiveHome(ctx context.Context, node Node, user string, w io.Writer) error

	// RunAs runs a POSIX shell program as the user, never as root, in the home folder,
	// and returns up to [MaxRunOutputBytes] of its standard output and error. What it
	// leaves in the background runs on. Calls for one account take turns.
	RunAs(ctx context.Context, node Node, user, program string, input []byte) ([]byte, error)

	// Sample reads how busy the node is, for a user that has an account on it. It
	// changes nothing, and a value that can't be read is not an error.
	Sample(ctx context.Context, node Node, user string) (Sample, error)
}

// MaxRunOutputBytes bounds what [Backend.RunAs] returns.
const MaxRunOutputBytes = 640 << 10

// A Node says how Allot reaches one machine. Tenants never see it.
type Node struct {
	ID   string
	Host string
	Port int
	User string
	// HostKey is the pinned key in authorized_keys form. Only Probe accepts an
	// empty one, and then reports the key that it met.
	HostKey string
}

// A Report is what a probe found.
type Report struct {
	HostKey string
	// MachineID is the same under each of a machine's addresses, and differs
	// between clones of one image. It may change at a reboot, and may be empty.
	MachineID string
	// Users are the accounts that the backend's own record says it made for this
	// deployment, and Foreign those that it made for another. A name proves nothing.
	Users, Foreign []string
	GPUs           []GPU
	// GPUProblem says why GPUs is empty or short, if the node gave a cause.
	GPUProblem string
}

// A GPU is one physical device.
type GPU struct {
	UUID  string
	Model string
	// MemoryMiB is nil when the driver doesn't report it.
	MemoryMiB *int64
}

// An Account is a tenant's login on a node.
type Account struct {
	// User is chosen by Allot, and is never used twice: see [UserFor].
	User string
	// Keys are the public keys that may log in, each "type base64". Taking
	// one away ends the sessions that it opened, and may end the others too.
	Keys []string
	// Authority lets certificates log in too. Changing it ends sessions as taking a key away does.
	Authority Authority
	// Locked refuses logins and ends open sessions. Detached work runs on.
	Locked bool
	// Revision grows with each change to the above. A backend ignores an
	// account that is older than one it has applied.
	Revision int64
}

// An Endpoint is an SSH server as a tenant reaches it.
type Endpoint struct {
	Host    string
	Port    int
	HostKey string
}

// The failures that an operator mends by changing one field of a node.
// Backends wrap them, and add what they saw.
var (
	ErrUnreachable  = errors.New("the host can't be reached")
	ErrHostKey      = errors.New("the host key is not the pinned one")
	ErrLoginRefused = errors.New("the host refused Allot's key")
	ErrNotRoot      = errors.New("the login is not root and has no passwordless sudo")
)

// ErrReleased is what Provision and RunAs return for a user that was released.
var ErrReleased = errors.New("the account has been released")

// ErrNoHome is what ArchiveHome returns when no home folder is kept for the user.
var ErrNoHome = errors.New("the node keeps no such home folder")
