// Package sshbackend runs nodes over plain OpenSSH, with no agent on them.
//
// Each call opens one connection, and runs one of the shell scripts in scripts/
// as root. The host itself orders overlapping calls for an account, by a lock
// and a record under /var/lib/allot, so the order holds across replicas and crashes.
package sshbackend

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// Backend is the "ssh" [backend.Backend]. It is safe for concurrent use.
//
// Give each call a deadline. The host waits for any one thing, such as a lock or
// nvidia-smi, for half of the time left and 30 seconds at most, and then names it.
type Backend struct {
	signer ssh.Signer
	// maxPatience also keeps a script whose caller has died from waiting for ever.
	maxPatience time.Duration
}

var _ backend.Backend = (*Backend)(nil)

// New returns a Backend that logs in to nodes with signer.
func New(signer ssh.Signer) *Backend {
	return &Backend{signer: signer, maxPatience: 30 * time.Second}
}

// Probe implements [backend.Backend].
func (b *Backend) Probe(ctx context.Context, node backend.Node) (backend.Report, error) {
	conn, err := b.connect(ctx, node)
	if err != nil {
		return backend.Report{}, err
	}
	defer conn.close()
	answer, err := conn.run(ctx, probeScript)
	if err != nil {
		return backend.Report{}, err
	}
	gpus, problem := readGPUs(answer)
	return backend.Report{
		HostKey:    backend.FormatKey(conn.hostKey),
		MachineID:  printable(strings.Join(answer.values("machine"), " ")),
		Users:      slices.DeleteFunc(answer.values("user"), misnamed),
		Foreign:    slices.DeleteFunc(answer.values("foreign"), misnamed),
		GPUs:       gpus,
		GPUProblem: problem,
	}, nil
}

func misnamed(user string) bool { return backend.CheckUser(user) != nil }

// Provision implements [backend.Backend].
func (b *Backend) Provision(ctx context.Context, node backend.Node, account backend.Account) (backend.Endpoint, error) {
	keys, err := backend.CleanKeys(account.Keys)
	if err != nil {
		return backend.Endpoint{}, err
	}
	authority, err := account.Authority.Clean()
	if err != nil {
		return backend.Endpoint{}, err
	}
	if authority != (backend.Authority{}) {
		keys = append(keys, fmt.Sprintf("cert-authority,principals=%q %s", authority.Principal, authority.Key))
	}
	input := append([]string{
		strconv.FormatInt(account.Revision, 10),
		strconv.FormatBool(account.Locked),
		strconv.Itoa(len(keys)),
	}, keys...)
	answer, err := b.runForUser(ctx, node, provisionScript, account.User, input...)
	if answer.has("released") {
		err = backend.ErrReleased
	}
	if err != nil {
		return backend.Endpoint{}, fmt.Errorf("provision %s: %w", account.User, err)
	}
	return backend.Endpoint{Host: node.Host, Port: node.Port, HostKey: node.HostKey}, nil
}

// Release implements [backend.Backend].
func (b *Backend) Release(ctx context.Context, node backend.Node, user string, keepHome bool) error {
	answer, err := b.runForUser(ctx, node, releaseScript, user, strconv.FormatBool(keepHome))
	if err != nil {
		return fmt.Errorf("release %s: %w", user, err)
	}
	if left := answer.values("left"); len(left) > 0 {
		return fmt.Errorf("release %s: still on the host: %s%s",
			user, printable(strings.Join(left, ", ")), answer.remark())
	}
	return nil
}

// DiscardHome implements [backend.Backend].
func (b *Backend) DiscardHome(ctx context.Context, node backend.Node, user string) error {
	if _, err := b.runForUser(ctx, node, discardScript, user); err != nil {
		return fmt.Errorf("discard the home of %s: %w", user, err)
	}
	return nil
}

// runForUser runs a script about an account.
func (b *Backend) runForUser(ctx context.Context, node backend.Node, s script, user string, input ...string) (answer, error) {
	conn, err := b.connectFor(ctx, node, user)
	if err != nil {
		return answer{}, err
	}
	defer conn.close()
	return conn.run(ctx, s, append([]string{user}, input...)...)
}

// connectFor logs in for work on an account, which takes a pinned host key.
func (b *Backend) connectFor(ctx context.Context, node backend.Node, user string) (*connection, error) {
	if err := backend.CheckUser(user); err != nil {
		return nil, err
	}
	if node.HostKey == "" {
		return nil, fmt.Errorf("%w: none is pinned; probe the node first", backend.ErrHostKey)
	}
	return b.connect(ctx, node)
}
