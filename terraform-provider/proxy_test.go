package provider_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A proxy stands between the provider and the server, to count calls and to get in their way.
type proxy struct {
	*httptest.Server
	forward http.Handler

	mu       sync.Mutex
	calls    map[string]int
	handlers map[string]http.HandlerFunc
}

func newProxy(t *testing.T, target string) *proxy {
	t.Helper()
	server, err := url.Parse(target)
	require.NoError(t, err)
	p := &proxy{calls: map[string]int{}, handlers: map[string]http.HandlerFunc{}, forward: &httputil.ReverseProxy{
		Rewrite:      func(r *httputil.ProxyRequest) { r.SetURL(server) },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}}
	p.Server = httptest.NewServer(p)
	t.Cleanup(func() { p.CloseClientConnections(); p.Close() })
	return p
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	method := filepath.Base(r.URL.Path)
	p.mu.Lock()
	p.calls[method]++
	handler := p.handlers[method]
	if handler == nil {
		handler = p.handlers[anyMethod]
	}
	p.mu.Unlock()
	if handler == nil {
		handler = p.forward.ServeHTTP
	}
	handler(w, r)
}

// anyMethod stands for each method that is not diverted by name.
const anyMethod = "*"

// divert answers a method with handler, or with the server again if that is nil.
func (p *proxy) divert(method string, handler http.HandlerFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.handlers[method] = handler
}

// stall leaves calls of a method unanswered. The channel is closed at the first.
func (p *proxy) stall(method string) <-chan struct{} {
	called := make(chan struct{})
	signal := sync.OnceFunc(func() { close(called) })
	p.divert(method, func(_ http.ResponseWriter, r *http.Request) {
		// A server notices that its caller has left only once the body is read.
		_, _ = io.Copy(io.Discard, r.Body)
		signal()
		<-r.Context().Done()
	})
	return called
}

// take returns the number of calls of each method since it was last asked.
func (p *proxy) take() map[string]int {
	p.mu.Lock()
	defer p.mu.Unlock()
	calls := p.calls
	p.calls = map[string]int{}
	return calls
}

// peek returns a request's body, and leaves it to be read again.
func peek(t *testing.T, r *http.Request) []byte {
	t.Helper()
	body, err := io.ReadAll(r.Body)
	assert.NoError(t, err)
	r.Body = io.NopCloser(bytes.NewReader(body))
	return body
}

// enforceRetryAfter fails the test if a refused call comes back too soon. It moves a stopped
// clock only by what the server tells a caller to wait, so calls are refused however slow the machine.
func (w *world) enforceRetryAfter() {
	var notBefore sync.Map
	w.proxy.divert(anyMethod, func(rw http.ResponseWriter, r *http.Request) {
		call := r.URL.Path + string(peek(w.t, r))
		if at, ok := notBefore.Load(call); ok {
			assert.False(w.t, time.Now().Before(at.(time.Time)), "a call came back before its Retry-After")
		}
		asked := time.Now()
		w.proxy.forward.ServeHTTP(rw, r)
		if wait, err := time.ParseDuration(rw.Header().Get("Retry-After") + "s"); err == nil {
			notBefore.Store(call, asked.Add(wait))
			w.Skip(wait)
		}
	})
}
