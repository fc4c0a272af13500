package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

const (
	usersFolder    = "users"    // a record and a lock for each user
	homesFolder    = "homes"    // a scratch folder for each account
	keptFolder     = "kept"     // the scratch folders that a release kept
	toolsFolder    = "tools"    // what comes first in a tenant's PATH
	portsFolder    = "ports"    // a port number for each seat
	sessionsFolder = "sessions" // a lock for each open connection
)

// A store is the folder that holds the backend's state.
type store struct {
	dir string
}

// A record is one user's accounts, one for each node.
type record struct {
	Accounts []*account `json:"accounts"`

	store store
	user  string
}

// An account is a user on one node. It stays after its release, to make that final.
type account struct {
	Node string `json:"node"`
	// Seat is the account's place in its record. A cluster has one user on
	// several nodes, and SSH tells a server nothing but the user, so each seat
	// has a port of its own. Allocations of one node all share seat 0.
	Seat      int               `json:"seat"`
	Keys      []string          `json:"keys"`
	Authority backend.Authority `json:"authority"`
	Locked    bool              `json:"locked"`
	Revision  int64             `json:"revision"`
	Released  bool              `json:"released"`
	// Used is set by the first shell or RunAs. Until then there are no processes to look for.
	Used bool `json:"used"`
}

func openStore(dir string) (store, error) {
	for _, folder := range []string{usersFolder, homesFolder, keptFolder, toolsFolder, portsFolder} {
		if err := os.MkdirAll(filepath.Join(dir, folder), 0o700); err != nil {
			return store{}, err
		}
	}
	// Replicas must agree on a home's path, however each of them spells dir.
	dir, err := filepath.Abs(dir)
	if err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	return store{dir: dir}, err
}

func (s store) path(parts ...string) string {
	return filepath.Join(s.dir, filepath.Join(parts...))
}

// load reads a user's record, which is empty for a new user. It needs no lock.
func (s store) load(user string) (*record, error) {
	if err := backend.CheckUser(user); err != nil {
		return nil, err
	}
	r := &record{store: s, user: user}
	data, err := os.ReadFile(r.file())
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, r); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", r.file(), err)
	}
	return r, nil
}

// edit calls change with a user's record, while no other edit of it runs in any replica.
func (s store) edit(ctx context.Context, user string, change func(*record) error) error {
	if err := backend.CheckUser(user); err != nil {
		return err
	}
	lock, err := lockFile(ctx, s.path(usersFolder, user+".lock"))
	if err != nil {
		return err
	}
	defer lock.Close()
	r, err := s.load(user)
	if err != nil {
		return err
	}
	return change(r)
}

func (r *record) save() error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return replaceFile(r.file(), data)
}

// accountOn returns the account on a node, and adds one if there is none.
func (r *record) accountOn(node string) *account {
	if i := slices.IndexFunc(r.Accounts, func(a *account) bool { return a.Node == node }); i >= 0 {
		return r.Accounts[i]
	}
	a := &account{Node: node, Seat: len(r.Accounts)}
	r.Accounts = append(r.Accounts, a)
	return a
}

// admits reports whether key may use the account in a seat. It takes a certificate at its word.
func (r *record) admits(seat int, key ssh.PublicKey) bool {
	if seat >= len(r.Accounts) {
		return false
	}
	a := r.Accounts[seat]
	if a.Released || a.Locked {
		return false
	}
	if cert, ok := key.(*ssh.Certificate); ok {
		return a.Authority.Names(cert)
	}
	return slices.Contains(a.Keys, backend.FormatKey(key))
}

func (r *record) file() string { return r.store.path(usersFolder, r.user+".json") }

func (r *record) home(a *account) string { return r.folder(homesFolder, a) }

func (r *record) keptHome(a *account) string { return r.folder(keptFolder, a) }

func (r *record) folder(parent string, a *account) string {
	return r.store.path(parent, fmt.Sprintf("%s.%d", r.user, a.Seat))
}
