package stripemock_test

import (
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/stripemock"
)

func TestOnlyWhatTheAPIDescribesPasses(t *testing.T) {
	mock := stripemock.Start(t)
	for request, want := range map[string]string{
		"POST /v1/refunds payment_intent=pi_1&amount=100":      "",
		"GET /v1/subscriptions?expand[0]=data.schedule ":       "",
		"POST /v1/refunds payment_intent=pi_1&amuont=100":      "additional properties",
		"POST /v1/refunds payment_intent=pi_1&amount=much":     "amount",
		"POST /v1/subscriptions/sub_1 proration_behavior=some": "proration_behavior",
		"GET /v1/refunds?payment_intnet=pi_1 ":                 "additional properties",
		"GET /v1/refnuds ":                                     "404",
	} {
		words := strings.Split(request, " ")
		r := httptest.NewRequest(words[0], words[1], nil)
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		if err := mock.Check(r, []byte(words[2])); want == "" {
			assert.NoError(t, err, request)
		} else {
			assert.ErrorContains(t, err, want, request)
		}
	}
}

// A witness is a test whose failures are only noted.
type witness struct {
	testing.TB
	failures []any
}

func (w *witness) Error(args ...any) { w.failures = append(w.failures, args...) }

func TestACheckerFailsItsTest(t *testing.T) {
	w := &witness{TB: t}
	err := stripemock.Checker(w)(httptest.NewRequest("GET", "/v1/refnuds", nil), nil)
	require.Error(t, err)
	assert.Equal(t, []any{err}, w.failures)
}

func TestNothingOutlivesAProcessThatIsKilled(t *testing.T) {
	const childVariable = "STRIPEMOCK_TEST_CHILD"
	stripemock.Start(t)
	if os.Getenv(childVariable) != "" {
		self, err := os.FindProcess(os.Getpid())
		require.NoError(t, err)
		require.NoError(t, self.Kill())
		select {}
	}
	//nolint:usetesting // A test's own folder has too long a path for a socket.
	dir, err := os.MkdirTemp("", "child")
	require.NoError(t, err)
	defer os.RemoveAll(dir)
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), childVariable+"=1", "TMPDIR="+dir)
	require.ErrorContains(t, child.Run(), "killed")

	// The keeper removes the socket's folder only once stripe-mock has ended.
	assert.Eventually(t, func() bool {
		left, err := os.ReadDir(dir)
		return err == nil && len(left) == 0
	}, time.Minute, 10*time.Millisecond)
}
