package client

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The variables that [LoadConfig] reads.
const (
	EndpointVar       = "ALLOT_ENDPOINT"
	TokenVar          = "ALLOT_TOKEN"
	TokenFileVar      = "ALLOT_TOKEN_FILE"
	ServiceAccountVar = "ALLOT_SERVICE_ACCOUNT"
	ConfigDirVar      = "ALLOT_CONFIG_DIR"
)

// LoadConfig fills in what is empty of endpoint and token. The endpoint is
// ALLOT_ENDPOINT, or else that of the saved login. The token is the first of:
//
//  1. ALLOT_TOKEN
//  2. what the file at ALLOT_TOKEN_FILE holds at the time of each call
//  3. with ALLOT_SERVICE_ACCOUNT, the ID token of the GitHub Actions job
//  4. the login saved by allot login, if it is for this endpoint
//
// It contacts no server. Its errors wrap [ErrEndpoint] or [ErrToken].
func LoadConfig(endpoint, token string) (Config, error) {
	return Env(os.Getenv).LoadConfig(endpoint, token)
}

// An Env looks up variables, as [os.Getenv] does.
type Env func(name string) string

func (env Env) get(name string) string { return strings.TrimSpace(env(name)) }

// LoadConfig is [LoadConfig] with env for the process's variables.
func (env Env) LoadConfig(endpoint, token string) (cfg Config, err error) {
	if cfg.Endpoint, err = env.Endpoint(endpoint); err != nil {
		return Config{}, err
	}
	if cfg.Token = cmp.Or(strings.TrimSpace(token), env.get(TokenVar)); cfg.Token != "" {
		return cfg, nil
	}
	if cfg.TokenSource, err = env.tokenSource(cfg.Endpoint); err != nil {
		return Config{}, err
	}
	return cfg, nil
}

// Endpoint returns the endpoint that [LoadConfig] picks.
func (env Env) Endpoint(given string) (string, error) {
	endpoint := cmp.Or(strings.TrimSpace(given), env.get(EndpointVar))
	if endpoint == "" {
		// A login that can't be read names no endpoint, which baseURL reports.
		saved, _ := env.Login().read()
		endpoint = saved.Endpoint
	}
	return baseURL(endpoint)
}

func (env Env) tokenSource(endpoint string) (TokenSource, error) {
	if file := tokenFile(env.get(TokenFileVar)); file != "" {
		_, err := file.Token(context.Background(), "")
		return file, err
	}
	account := env.get(ServiceAccountVar)
	if account == "" {
		return env.Login().source(endpoint)
	}
	job := &githubJob{url: env.get(githubURLVar), bearer: env.get(githubBearerVar), audience: "allot:" + account, web: newHTTPClient()}
	if job.url == "" || job.bearer == "" {
		return nil, fmt.Errorf("%w is missing: %s is set, but there is no ID token. In GitHub Actions, give the job the permission id-token: write; elsewhere, put the ID token in %s or %s",
			ErrToken, ServiceAccountVar, TokenVar, TokenFileVar)
	}
	return job, nil
}

// Login returns the place of the saved login: ALLOT_CONFIG_DIR, or else "allot"
// in the user's config folder. Under go test only the variable counts, so that
// no test acts as the developer who runs it.
func (env Env) Login() Login {
	if dir := env.get(ConfigDirVar); dir != "" {
		return Login{dir: dir}
	}
	base, err := os.UserConfigDir()
	if err != nil || testing.Testing() {
		return Login{}
	}
	return Login{dir: filepath.Join(base, "allot")}
}
