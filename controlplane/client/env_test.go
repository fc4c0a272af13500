package client_test

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// somewhere is the endpoint of tests that call no server.
const somewhere = "https://allot.example"

type variables map[string]string

func (v variables) env() client.Env { return func(name string) string { return v[name] } }

// token returns what a call would send.
func (v variables) token(t *testing.T, given string) string {
	t.Helper()
	cfg, err := v.env().LoadConfig("", given)
	require.NoError(t, err)
	if cfg.TokenSource == nil {
		return cfg.Token
	}
	token, err := cfg.TokenSource.Token(t.Context(), "")
	require.NoError(t, err)
	return token
}

func saveLogin(t *testing.T, endpoint string, session *allotv1.Session) variables {
	t.Helper()
	v := variables{client.ConfigDirVar: filepath.Join(t.TempDir(), "allot")}
	require.NoError(t, v.env().Login().Save(t.Context(), endpoint, session))
	return v
}

func writeFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "token")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// githubJob returns the variables of a job whose ID tokens last for life, and are numbered from 1.
func githubJob(t *testing.T, life time.Duration) variables {
	t.Helper()
	var issued atomic.Int32
	runner := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer runner" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		assert.Equal(t, "api-version=2.0&audience=allot%3Asa_1", r.URL.RawQuery)
		claims := base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, `{"exp":%d}`, time.Now().Add(life).Unix()))
		fmt.Fprintf(w, `{"value": "job%d.%s.signature"}`, issued.Add(1), claims)
	}))
	t.Cleanup(runner.Close)
	return variables{
		client.EndpointVar:               somewhere,
		client.ServiceAccountVar:         "sa_1",
		"ACTIONS_ID_TOKEN_REQUEST_URL":   runner.URL + "?api-version=2.0",
		"ACTIONS_ID_TOKEN_REQUEST_TOKEN": "runner",
	}
}

func TestEachSourceOfTokensWinsOverTheNext(t *testing.T) {
	t.Parallel()
	v := saveLogin(t, somewhere+"/", &allotv1.Session{AccessToken: "saved", AccessTokenExpiresAt: timestamppb.New(time.Now().Add(time.Hour))})
	assert.Equal(t, "saved", v.token(t, ""))
	maps.Copy(v, githubJob(t, time.Hour))
	assert.Contains(t, v.token(t, ""), "job1.")
	v[client.TokenFileVar] = writeFile(t, "filed")
	assert.Equal(t, "filed", v.token(t, ""))
	v[client.TokenVar] = "variable"
	assert.Equal(t, "variable", v.token(t, ""))
	assert.Equal(t, "given", v.token(t, "given"))
}

func TestASavedLoginIsPrivateAndForItsOwnServerOnly(t *testing.T) {
	t.Parallel()
	v := saveLogin(t, somewhere, &allotv1.Session{AccessToken: "MARKER"})
	info, err := os.Stat(filepath.Join(v[client.ConfigDirVar], "login.json"))
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode())

	for _, other := range []string{"http://allot.example", somewhere + ":8443", somewhere + "/other"} {
		_, err = v.env().LoadConfig(other, "")
		require.ErrorIs(t, err, client.ErrToken)
		assert.ErrorContains(t, err, "allot login --endpoint "+other)
	}
}

func TestNoTestFindsTheLoginInTheUsersConfigFolder(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	usual, err := os.UserConfigDir()
	require.NoError(t, err)
	developer := variables{client.ConfigDirVar: filepath.Join(usual, "allot")}
	require.NoError(t, developer.env().Login().Save(t.Context(), somewhere, &allotv1.Session{AccessToken: "saved"}))

	_, err = variables{}.env().LoadConfig(somewhere, "")
	assert.ErrorIs(t, err, client.ErrNoLogin)
}

func TestATokenFileIsReadAsPeopleSaveItAndAsItChanges(t *testing.T) {
	t.Parallel()
	path := writeFile(t, "first")
	cfg, err := variables{client.TokenFileVar: path}.env().LoadConfig(somewhere, "")
	require.NoError(t, err)
	for _, content := range []string{"ab", "ab\n", " ab\r\n\r\n", "\ufeffab\r\n", "\xff\xfea\x00b\x00\r\x00\n\x00", "\xfe\xff\x00a\x00b", "a\x00b\x00"} {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		token, err := cfg.TokenSource.Token(t.Context(), "")
		require.NoError(t, err)
		assert.Equal(t, "ab", token, "%q", content)
	}
}

func TestAMissingTokenNamesTheNextStepAndQuotesNoSecret(t *testing.T) {
	t.Parallel()
	damaged := saveLogin(t, somewhere, nil)
	for want, v := range map[string]variables{
		"run allot login, or set ALLOT_TOKEN": {},
		"is damaged: run allot login again":   damaged,
		"Set ALLOT_TOKEN_FILE to the path":    {client.TokenFileVar: "MARKER"},
		"is empty":                            {client.TokenFileVar: writeFile(t, "\n")},
		"holds more than a token":             {client.TokenFileVar: writeFile(t, "export ALLOT_TOKEN=MARKER")},
		"id-token: write":                     {client.ServiceAccountVar: "sa_1"},
	} {
		_, err := v.env().LoadConfig(somewhere, "")
		require.ErrorIs(t, err, client.ErrToken)
		assert.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "MARKER")
	}
}

func TestAJobsIDTokenIsKeptUntilItNearsItsExpiryOrIsRefused(t *testing.T) {
	t.Parallel()
	source := func(v variables) func(refused string) (string, error) {
		cfg, err := v.env().LoadConfig("", "")
		require.NoError(t, err)
		return func(refused string) (string, error) { return cfg.TokenSource.Token(t.Context(), refused) }
	}
	for life, want := range map[time.Duration][]string{time.Hour: {"job1", "job1", "job2"}, 30 * time.Second: {"job1", "job2", "job3"}} {
		token := source(githubJob(t, life))
		first, _ := token("")
		second, _ := token("")
		third, err := token(second)
		require.NoError(t, err)
		assert.Equal(t, want, []string{first[:4], second[:4], third[:4]})
	}

	v := githubJob(t, time.Hour)
	v["ACTIONS_ID_TOKEN_REQUEST_TOKEN"] = "stale"
	_, err := source(v)("")
	assert.ErrorContains(t, err, "403 Forbidden")
}
