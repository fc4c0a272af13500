// Package stripemock checks requests against Stripe's own OpenAPI description, by
// replaying them to stripe-mock. That server has no state, so one serves all the
// tests of a process.
package stripemock

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

const (
	patience  = time.Minute
	pollEvery = 10 * time.Millisecond
)

// keeper runs stripe-mock on a socket in a folder until its standard input closes.
// That happens when the test process ends in any way, so no TestMain is needed.
// With -http-unix alone, stripe-mock opens no port.
const keeper = `"$1" -http-unix "$2/api" & read -r _; kill $!; wait; rm -r "$2"`

// A Mock is a running stripe-mock.
type Mock struct {
	web *http.Client
	// lifeline is the keeper's input. It is held so that no finalizer closes it.
	lifeline io.Closer
}

var shared = sync.OnceValues(start)

// Start returns the process's stripe-mock, which the first call starts.
func Start(tb testing.TB) *Mock {
	tb.Helper()
	mock, err := shared()
	if errors.Is(err, exec.ErrNotFound) {
		suite.Unavailable(tb, "stripe-mock is not in bin/ or on PATH: run `make bin/stripe-mock`")
	}
	require.NoError(tb, err)
	return mock
}

// Checker returns [Mock.Check] of the process's stripe-mock, and has each request
// that it refuses fail the test. Whatever calls it must stop before the test ends.
func Checker(tb testing.TB) func(*http.Request, []byte) error {
	tb.Helper()
	mock := Start(tb)
	return func(r *http.Request, body []byte) error {
		err := mock.Check(r, body)
		if err != nil {
			tb.Error(err)
		}
		return err
	}
}

// Check replays a request, whose body has been read, and returns an error unless
// stripe-mock accepts its path and its parameters. It lets any expansion pass;
// the fake refuses those that it does not know.
func (m *Mock) Check(r *http.Request, body []byte) error {
	// The check goes on though the request's sender has left.
	ctx := context.WithoutCancel(r.Context())
	replay, err := http.NewRequestWithContext(ctx, r.Method, "http://localhost"+r.URL.RequestURI(), bytes.NewReader(body))
	if err != nil {
		return err
	}
	replay.Header.Set("Authorization", "Bearer sk_test_mock")
	replay.Header.Set("Content-Type", r.Header.Get("Content-Type"))
	resp, err := m.web.Do(replay)
	if err != nil {
		return fmt.Errorf("ask stripe-mock: %w", err)
	}
	defer resp.Body.Close()
	var answer struct{ Error struct{ Message string } }
	if err := json.NewDecoder(resp.Body).Decode(&answer); err != nil {
		return fmt.Errorf("read stripe-mock's answer: %w", err)
	}
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("stripe-mock refuses %s %s %s: %s: %s", r.Method, r.URL.RequestURI(), body, resp.Status, answer.Error.Message)
	}
	return nil
}

func start() (*Mock, error) {
	program, err := find()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "stripe-mock")
	if err != nil {
		return nil, err
	}
	cmd := exec.Command("/bin/sh", "-c", keeper, "keeper", program, dir)
	// A group of its own keeps Ctrl-C from ending the keeper before it has cleaned up.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, os.Remove(dir))
	}

	dial := func(context.Context, string, string) (net.Conn, error) {
		return net.Dial("unix", filepath.Join(dir, "api"))
	}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(pollEvery) {
		if conn, err := dial(context.Background(), "", ""); err == nil {
			return &Mock{&http.Client{Transport: &http.Transport{DialContext: dial}, Timeout: patience}, lifeline}, conn.Close()
		}
	}
	return nil, errors.Join(fmt.Errorf("%s did not start; run it by hand to see why", program), lifeline.Close())
}

func find() (string, error) {
	_, source, _, _ := runtime.Caller(0)
	if path, err := exec.LookPath(filepath.Join(filepath.Dir(source), "..", "..", "bin", "stripe-mock")); err == nil {
		return path, nil
	}
	return exec.LookPath("stripe-mock")
}
