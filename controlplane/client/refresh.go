package client

import (
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// refreshTimeout bounds how long a refresh keeps other processes waiting for the lock.
const refreshTimeout = 30 * time.Second

// A refresher supplies the access tokens of a saved login.
//
// A refresh token works once, and a second use ends its session. So a refresher
// takes it only from the file, under the lock, and saves its successor before
// it lets go.
type refresher struct {
	login Login
	// auth signs nothing, since a refresh is a public call.
	auth func() (*Client, error)

	mu   sync.Mutex
	held savedLogin
}

func newRefresher(login Login, saved savedLogin) *refresher {
	return &refresher{login: login, held: saved, auth: sync.OnceValues(func() (*Client, error) {
		return New(Config{Endpoint: saved.Endpoint, Anonymous: true})
	})}
}

func (s savedLogin) serves(refused string) bool {
	return lease{s.AccessToken, s.ExpiresAt}.serves(refused)
}

func (r *refresher) Token(ctx context.Context, refused string) (string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.held.serves(refused) {
		if err := r.login.locked(ctx, func() error { return r.renew(ctx, refused) }); err != nil {
			return "", err
		}
	}
	return r.held.AccessToken, nil
}

// renew takes up the token that another process has got meanwhile, or else gets one.
func (r *refresher) renew(ctx context.Context, refused string) error {
	saved, err := r.login.read()
	if err != nil {
		return err
	}
	if saved.Endpoint != r.held.Endpoint || saved.UserID != r.held.UserID {
		return fmt.Errorf("%w has expired, and the saved login has changed to another user or server: run this again", ErrToken)
	}
	if !saved.serves(refused) {
		if saved, err = r.refresh(ctx, saved); err != nil {
			return err
		}
	}
	r.held = saved
	return nil
}

func (r *refresher) refresh(ctx context.Context, saved savedLogin) (savedLogin, error) {
	api, err := r.auth()
	if err != nil {
		return savedLogin{}, err
	}
	if saved.RefreshKey == "" {
		saved.RefreshKey = rand.Text()
		if err := r.login.write(saved); err != nil {
			return savedLogin{}, err
		}
	}
	ctx, cancel := context.WithTimeout(WithIdempotencyKey(ctx, saved.RefreshKey), refreshTimeout)
	defer cancel()
	resp, err := api.Auth.RefreshSession(ctx, &allotv1.RefreshSessionRequest{RefreshToken: saved.RefreshToken})
	if reason := Reason(err); reason == ReasonInvalidToken || reason == ReasonUnauthenticated {
		return savedLogin{}, fmt.Errorf("%w: run allot login --endpoint %s", ErrSessionEnded, saved.Endpoint)
	}
	if err != nil {
		return savedLogin{}, err
	}
	saved = newSavedLogin(saved.Endpoint, resp.GetSession())
	return saved, r.login.write(saved)
}
