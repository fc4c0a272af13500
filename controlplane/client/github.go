package client

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

// The variables that GitHub Actions gives a job with the permission id-token: write.
const (
	githubURLVar    = "ACTIONS_ID_TOKEN_REQUEST_URL"
	githubBearerVar = "ACTIONS_ID_TOKEN_REQUEST_TOKEN"
)

// githubJob supplies the ID tokens of a GitHub Actions job, which an OIDC trust
// lets act as a service account.
type githubJob struct {
	url, bearer, audience string
	web                   *http.Client

	mu   sync.Mutex
	held lease
}

func (g *githubJob) Token(ctx context.Context, refused string) (string, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.held.serves(refused) {
		token, err := g.fetch(ctx)
		if err != nil {
			return "", fmt.Errorf("%w is not to be had from GitHub Actions: %w. Check the job's permission id-token: write, and run it again", ErrToken, err)
		}
		g.held = lease{token, expiryOf(token)}
	}
	return g.held.token, nil
}

func (g *githubJob) fetch(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, g.url, http.NoBody)
	if err != nil {
		return "", err
	}
	query := req.URL.Query()
	query.Set("audience", g.audience)
	req.URL.RawQuery = query.Encode()
	req.Header.Set("Authorization", "Bearer "+g.bearer)
	resp, err := g.web.Do(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return "", fmt.Errorf("it answered %s", resp.Status)
	}
	var reply struct {
		Value string `json:"value"`
	}
	if json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&reply) != nil || !wellFormed(reply.Value) {
		return "", errors.New("its answer holds no ID token")
	}
	return reply.Value, nil
}

// expiryOf reads a JWT's "exp" without verifying it. A token that doesn't say counts as expired.
func expiryOf(jwt string) time.Time {
	_, rest, _ := strings.Cut(jwt, ".")
	encoded, _, _ := strings.Cut(rest, ".")
	var claims struct {
		Exp int64 `json:"exp"`
	}
	payload, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil || json.Unmarshal(payload, &claims) != nil {
		return time.Time{}
	}
	return time.Unix(claims.Exp, 0)
}
