// Package fakellm stands in for model vendors on the loopback interface. It refuses the requests
// that they refuse, and reports usage and failure in each one's way. It shares no code with the
// gateway, so that a mistake in one shows against the other.
package fakellm

import (
	"cmp"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// Vendor is whose behaviour a Server has.
type Vendor string

// The vendors. VLLM speaks OpenAI's API, needs no key and ignores fields that it doesn't know.
const (
	OpenAI    Vendor = "openai"
	Anthropic Vendor = "anthropic"
	VLLM      Vendor = "vllm"
)

// maxBodyBytes is the size of the largest request that Anthropic takes.
const maxBodyBytes = 32 << 20

// Call is a request that a Server received.
type Call struct {
	Header http.Header
	Body   []byte
	Model  string
	Stream bool
	// MaxTokens is the output cap under whichever name, or zero without one.
	MaxTokens int64

	includeUsage bool
}

// protocol is what differs between the two APIs.
type protocol interface {
	path() string
	authenticated(http.Header) bool
	// read checks the request, and fills in the call from its body.
	read(call *Call, allowed []string) error
	failure(status int, message string) object
	whole(Call, Reply) object
	stream(*events, Call, Reply)
}

// Server is one vendor's API. It is safe for concurrent use.
type Server struct {
	vendor    Vendor
	protocol  protocol
	url       string
	open      atomic.Int64
	cancelled atomic.Int64

	mu      sync.Mutex
	respond func(Call) Reply
	allowed []string
	calls   []Call
}

// New returns a handler that answers every valid call with Text.
func New(v Vendor) *Server {
	s := &Server{vendor: v, protocol: chat{vllm: v == VLLM}, respond: func(Call) Reply { return Reply{} }}
	if v == Anthropic {
		s.protocol = messages{}
	}
	return s
}

// Start serves New(v) until the test ends, which also ends the calls that are still held.
func Start(t testing.TB, v Vendor) *Server {
	s := New(v)
	listener := httptest.NewServer(s)
	s.url = listener.URL
	t.Cleanup(func() {
		_ = listener.Listener.Close()
		listener.CloseClientConnections()
		listener.Close()
	})
	return s
}

// BaseURL is the address of a started server, as its vendor's SDK takes it.
func (s *Server) BaseURL() string {
	if s.vendor == Anthropic {
		return s.url
	}
	return s.url + "/v1"
}

// API names the API that the server speaks: "openai" or "anthropic".
func (s *Server) API() string {
	if s.vendor == Anthropic {
		return "anthropic"
	}
	return "openai"
}

// Respond sets what answers valid calls from now on. Calls run it concurrently.
func (s *Server) Respond(respond func(Call) Reply) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.respond = respond
}

// Allow makes the server take more top-level fields, as after a release of the vendor's.
func (s *Server) Allow(fields ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.allowed = slices.Concat(s.allowed, fields)
}

// Calls returns every call so far, the refused ones too.
func (s *Server) Calls() []Call {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.calls)
}

// Open counts the calls that are under way.
func (s *Server) Open() int { return int(s.open.Load()) }

// Cancelled counts the calls whose client hung up while the reply waited for Hold or Step.
func (s *Server) Cancelled() int { return int(s.cancelled.Load()) }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost || r.URL.Path != s.protocol.path() {
		s.refuse(w, http.StatusNotFound, "Invalid URL ("+r.Method+" "+r.URL.Path+")")
		return
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	if err != nil {
		s.refuse(w, http.StatusRequestEntityTooLarge, err.Error())
		return
	}
	s.open.Add(1)
	defer s.open.Add(-1)

	s.mu.Lock()
	respond, allowed := s.respond, s.allowed
	s.mu.Unlock()
	call := Call{Header: r.Header.Clone(), Body: body}
	err = s.protocol.read(&call, allowed)
	s.mu.Lock()
	s.calls = append(s.calls, call)
	s.mu.Unlock()

	switch {
	case !s.protocol.authenticated(r.Header):
		s.refuse(w, http.StatusUnauthorized, "You didn't provide an API key.")
	case err != nil:
		s.refuse(w, http.StatusBadRequest, err.Error())
	default:
		s.answer(w, r, call, respond(call).settled(call))
	}
}

func (s *Server) answer(w http.ResponseWriter, r *http.Request, call Call, reply Reply) {
	out := &events{w: w, hungUp: r.Context().Done(), step: reply.Step}
	out.await(reply.Hold)
	switch {
	case out.abandoned:
	case reply.Status != 0:
		if reply.RetryAfter != "" {
			w.Header().Set("Retry-After", reply.RetryAfter)
		}
		s.refuse(w, reply.Status, cmp.Or(http.StatusText(reply.Status), "Overloaded"))
	case call.Stream:
		w.Header().Set("Content-Type", "text/event-stream; charset=utf-8")
		s.protocol.stream(out, call, reply)
	case reply.End == ErrorEvent, reply.End == ErrorFirst:
		s.refuse(w, http.StatusInternalServerError, Overloaded)
	default:
		writeWhole(w, s.protocol.whole(call, reply), reply.End)
	}
	if out.abandoned {
		s.cancelled.Add(1)
	}
}

func (s *Server) refuse(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(s.protocol.failure(status, message).encode())
}
