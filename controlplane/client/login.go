package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The ways in which a saved login is of no use. Both wrap [ErrToken].
var (
	ErrNoLogin      = fmt.Errorf("%w is missing: run allot login, or set %s to an API key", ErrToken, TokenVar)
	ErrSessionEnded = fmt.Errorf("%w of the saved login is no longer valid", ErrToken)
)

// A Login is the place where one person's session with one server is kept, for
// all of their programs to share. [Env.Login] returns it.
type Login struct {
	dir string // empty if the user has no config folder
}

// savedLogin is the content of the file.
type savedLogin struct {
	Endpoint     string    `json:"endpoint"`
	UserID       string    `json:"user_id"`
	AccessToken  string    `json:"access_token"`
	ExpiresAt    time.Time `json:"expires_at"`
	RefreshToken string    `json:"refresh_token"`
	// RefreshKey is the idempotency key of a refresh whose reply is not saved
	// yet. With it, the next process repeats that refresh, where a new one would
	// look like theft and end the session.
	RefreshKey string `json:"refresh_key,omitempty"`
}

func newSavedLogin(endpoint string, session *allotv1.Session) savedLogin {
	return savedLogin{
		Endpoint:     endpoint,
		UserID:       session.GetUserId(),
		AccessToken:  session.GetAccessToken(),
		ExpiresAt:    session.GetAccessTokenExpiresAt().AsTime(),
		RefreshToken: session.GetRefreshToken(),
	}
}

// Dir returns the folder that the login is kept in, or "" if the user has none.
func (l Login) Dir() string { return l.dir }

// Save keeps a session with the server at endpoint, in place of any other.
func (l Login) Save(ctx context.Context, endpoint string, session *allotv1.Session) error {
	base, err := baseURL(endpoint)
	if err != nil {
		return err
	}
	return l.locked(ctx, func() error { return l.write(newSavedLogin(base, session)) })
}

// Config returns the configuration that calls as the saved login, or [ErrNoLogin].
func (l Login) Config() (Config, error) {
	saved, err := l.read()
	if err != nil {
		return Config{}, err
	}
	return Config{Endpoint: saved.Endpoint, TokenSource: newRefresher(l, saved)}, nil
}

// Forget removes the saved login. It doesn't end the session on the server.
func (l Login) Forget(ctx context.Context) error {
	return l.locked(ctx, func() error {
		if err := os.Remove(l.path()); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

func (l Login) source(endpoint string) (TokenSource, error) {
	cfg, err := l.Config()
	if err == nil && cfg.Endpoint != endpoint {
		return nil, fmt.Errorf("%w is missing: the saved login is for %s. Run allot login --endpoint %s, or set %s to an API key", ErrToken, cfg.Endpoint, endpoint, TokenVar)
	}
	return cfg.TokenSource, err
}

func (l Login) path() string { return filepath.Join(l.dir, "login.json") }

func (l Login) read() (savedLogin, error) {
	if l.dir == "" {
		return savedLogin{}, ErrNoLogin
	}
	data, err := os.ReadFile(l.path())
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return savedLogin{}, ErrNoLogin
	}
	if err != nil {
		return savedLogin{}, fmt.Errorf("%w of the saved login can't be read: %w", ErrToken, err)
	}
	var saved savedLogin
	if json.Unmarshal(data, &saved) != nil || !wellFormed(saved.AccessToken) {
		return savedLogin{}, fmt.Errorf("%w in %s is damaged: run allot login again", ErrToken, l.path())
	}
	return saved, nil
}

// write replaces the file in one step, so that readers need no lock.
func (l Login) write(saved savedLogin) error {
	draft, err := os.CreateTemp(l.dir, ".login-*") // mode 0600
	if err != nil {
		return fmt.Errorf("saving the login: %w", err)
	}
	err = errors.Join(json.NewEncoder(draft).Encode(saved), draft.Sync(), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), l.path())
	}
	if err != nil {
		return fmt.Errorf("saving the login: %w", errors.Join(err, os.Remove(draft.Name())))
	}
	return nil
}

// locked runs change while no other process, or other Client in this one, changes the file.
func (l Login) locked(ctx context.Context, change func() error) (err error) {
	if l.dir == "" {
		return fmt.Errorf("there is no config folder to keep the login in: set %s", ConfigDirVar)
	}
	if err := os.MkdirAll(l.dir, 0o700); err != nil {
		return fmt.Errorf("the login can't be kept: %w. Set %s to a folder that you can write to", err, ConfigDirVar)
	}
	lock := flock.New(filepath.Join(l.dir, "login.lock"))
	if _, err := lock.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return fmt.Errorf("locking the saved login: %w", err)
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	return change()
}
