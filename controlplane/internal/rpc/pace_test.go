package rpc_test

import (
	"bytes"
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

// flood is more than the buffers on the way hold.
const flood = 64 << 20

func TestACallerWhoStopsReadingIsCutOff(t *testing.T) {
	t.Parallel()
	for name, send := range map[string]func(io.Writer, *bytes.Reader) (int64, error){
		"Write":    func(w io.Writer, r *bytes.Reader) (int64, error) { return r.WriteTo(w) },
		"ReadFrom": func(w io.Writer, r *bytes.Reader) (int64, error) { return io.CopyN(w, r, flood) },
	} {
		t.Run(name, func(t *testing.T) {
			ended := make(chan error, 1)
			behindEdge(t, func(w http.ResponseWriter, _ *http.Request) {
				_, err := send(w, bytes.NewReader(make([]byte, flood)))
				ended <- err
			}, func(t *testing.T, _ *http.Response) {
				select {
				case err := <-ended:
					assert.Error(t, err)
				case <-time.After(30 * time.Second):
					t.Fatal("the handler still writes")
				}
			})
		})
	}
}

func TestAHandlerCanGiveItsCallerLonger(t *testing.T) {
	t.Parallel()
	behindEdge(t, func(w http.ResponseWriter, _ *http.Request) {
		rpc.Pace(w, time.Minute, 1<<20)
		_, _ = w.Write(make([]byte, flood))
	}, func(t *testing.T, resp *http.Response) {
		time.Sleep(3 * stall)
		n, err := io.Copy(io.Discard, resp.Body)
		require.NoError(t, err)
		assert.EqualValues(t, flood, n)
	})
}

// A sourceRecorder notes what net/http would find under the one limit that it looks through for a file.
type sourceRecorder struct {
	*httptest.ResponseRecorder
	sources []io.Reader
}

func (w *sourceRecorder) ReadFrom(src io.Reader) (int64, error) {
	w.sources = append(w.sources, src.(*io.LimitedReader).R)
	return w.Body.ReadFrom(src)
}

func TestPacingKeepsSendfile(t *testing.T) {
	t.Parallel()
	file := bytes.NewReader([]byte("0123456789"))
	edge, err := rpc.Edge{Stall: stall, Tracer: noop.Tracer{}}.Wrap(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		rpc.Pace(w, stall, 4)
		_, _ = io.CopyN(w, file, 7)
	}))
	require.NoError(t, err)
	w := &sourceRecorder{ResponseRecorder: httptest.NewRecorder()}
	edge.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil))
	assert.Equal(t, "0123456", w.Body.String())
	assert.Equal(t, []io.Reader{file, file}, w.sources)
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
