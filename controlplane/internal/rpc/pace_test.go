package rpc_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

const stall = 300 * time.Millisecond

// behindEdge runs check on a handler's reply, in HTTP/1.1 and in HTTP/2.
func behindEdge(t *testing.T, handler http.HandlerFunc, check func(*testing.T, *http.Response)) {
	edge, err := rpc.Edge{Stall: stall, Tracer: noop.Tracer{}}.Wrap(handler)
	require.NoError(t, err)
	for major, proto := range map[int]string{1: "HTTP1", 2: "HTTP2"} {
		t.Run(proto, func(t *testing.T) {
			server := httptest.NewUnstartedServer(edge)
			server.EnableHTTP2 = major == 2
			server.StartTLS()
			defer server.Close()
			resp, err := server.Client().Get(server.URL)
			require.NoError(t, err)
			defer resp.Body.Close()
			require.Equal(t, major, resp.ProtoMajor)
			check(t, resp)
		})
	}
}

func TestACallerWhoStopsReadingIsCutOff(t *testing.T) {
	t.Parallel()
	ended := make(chan error, 1)
	behindEdge(t, func(w http.ResponseWriter, _ *http.Request) {
		// More than the buffers on the way hold.
		_, err := w.Write(make([]byte, 64<<20))
		ended <- err
	}, func(t *testing.T, _ *http.Response) {
		select {
		case err := <-ended:
			assert.Error(t, err)
		case <-time.After(30 * time.Second):
			t.Fatal("the handler still writes")
		}
	})
}

func TestAQuietStreamIsNotCutOff(t *testing.T) {
	t.Parallel()
	behindEdge(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "first, ")
		w.(http.Flusher).Flush()
		time.Sleep(2 * stall)
		_, _ = io.WriteString(w, "last")
	}, func(t *testing.T, resp *http.Response) {
		body, err := io.ReadAll(resp.Body)
		require.NoError(t, err)
		assert.Equal(t, "first, last", string(body))
	})
}
