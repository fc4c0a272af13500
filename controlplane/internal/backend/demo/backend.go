// Package demo is a backend for trying Allot, and for load tests.
//
// Its nodes are scratch folders behind a loopback SSH server inside Allot. They
// have no GPU and no isolation: a tenant's shell runs as the user that runs Allot.
//
// All state is in one folder. So accounts and ports survive a restart, and
// replicas on one machine that share the folder act as one server.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// Backend is the "demo" [backend.Backend]. Of a node it reads only the ID.
// It is safe for concurrent use.
type Backend struct {
	store   store
	ports   *ports
	hostKey string
	cpu     cpuMeter
}

var _ backend.Backend = (*Backend)(nil)

// Start serves the accounts in dir, which it creates if need be. Replicas that
// share dir must be given the same hostKey.
func Start(dir string, hostKey ssh.Signer, log *slog.Logger) (*Backend, error) {
	store, err := openStore(dir)
	if err == nil {
		err = store.installTools()
	}
	if err != nil {
		return nil, fmt.Errorf("open the demo nodes' folder: %w", err)
	}
	ports, err := openPorts(store.path(portsFolder), log, func(seat int, listener net.Listener) {
		server{store: store, seat: seat, hostKey: hostKey, log: log}.serve(listener)
	})
	if err != nil {
		return nil, fmt.Errorf("start the demo nodes' SSH server: %w", err)
	}
	return &Backend{store: store, ports: ports, hostKey: backend.FormatKey(hostKey.PublicKey())}, nil
}

// Close stops listening, and ends open sessions. Accounts and detached work stay.
func (b *Backend) Close() error {
	return b.ports.close()
}

// Probe implements [backend.Backend].
func (b *Backend) Probe(ctx context.Context, _ backend.Node) (backend.Report, error) {
	if err := ctx.Err(); err != nil {
		return backend.Report{}, err
	}
	return backend.Report{HostKey: b.hostKey, GPUProblem: "a demo node has no GPU"}, nil
}

// Provision implements [backend.Backend].
func (b *Backend) Provision(ctx context.Context, node backend.Node, want backend.Account) (backend.Endpoint, error) {
	keys, err := backend.CleanKeys(want.Keys)
	if err != nil {
		return backend.Endpoint{}, err
	}
	authority, err := want.Authority.Clean()
	if err != nil {
		return backend.Endpoint{}, err
	}
	endpoint := backend.Endpoint{Host: loopback, HostKey: b.hostKey}
	err = b.store.edit(ctx, want.User, func(r *record) (err error) {
		a := r.accountOn(node.ID)
		if a.Released {
			return backend.ErrReleased
		}
		if endpoint.Port, err = b.ports.open(ctx, a.Seat); err != nil || want.Revision < a.Revision {
			return err
		}
		if err := os.MkdirAll(r.home(a), 0o700); err != nil {
			return err
		}
		a.Keys, a.Authority, a.Locked, a.Revision = keys, authority, want.Locked, want.Revision
		return r.save()
	})
	if err != nil {
		return backend.Endpoint{}, fmt.Errorf("provision %s: %w", want.User, err)
	}
	return endpoint, nil
}

// Release implements [backend.Backend], as far as it can without isolation. It
// misses files outside the scratch folder, and a process that has left both its
// environment and its process group behind.
func (b *Backend) Release(ctx context.Context, node backend.Node, user string, keepHome bool) error {
	err := b.store.edit(ctx, user, func(r *record) error {
		a := r.accountOn(node.ID)
		a.Released, a.Keys = true, nil
		if err := r.save(); err != nil {
			return err
		}
		if a.Used {
			if err := endProcesses(ctx, markFor(r.home(a))); err != nil {
				return err
			}
		}
		if !keepHome {
			return removeTree(r.home(a))
		}
		if err := os.Rename(r.home(a), r.keptHome(a)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("release %s: %w", user, err)
	}
	return nil
}

// DiscardHome implements [backend.Backend].
func (b *Backend) DiscardHome(ctx context.Context, node backend.Node, user string) error {
	err := b.store.edit(ctx, user, func(r *record) error {
		return discardTree(r.keptHome(r.accountOn(node.ID)))
	})
	if err != nil {
		return fmt.Errorf("discard the home of %s: %w", user, err)
	}
	return nil
}

// removeTree is [os.RemoveAll] for a tree that may have read-only folders, as
// Go's module cache does.
func removeTree(root string) error {
	if os.RemoveAll(root) == nil {
		return nil
	}
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			_ = os.Chmod(path, 0o700) // RemoveAll reports what this couldn't open up.
		}
		return nil
	})
	return os.RemoveAll(root)
}
