package terminal

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coder/websocket"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/internal/termwire"
)

// partingTimeout bounds each of the last steps: auditing the end, and telling the client.
const partingTimeout = 5 * time.Second

// A gateway is the service behind the pipeline that judges its callers.
type gateway struct {
	*Service
	pipeline *rpc.Pipeline
}

// Handler returns the WebSocket's pattern and handler. Until it has sent a token, a client is anonymous.
func (s *Service) Handler(pipeline *rpc.Pipeline) (string, http.Handler) {
	return pipeline.Open("GET "+termwire.Path, gateway{s, pipeline})
}

func (g gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, began := r.Context(), time.Now()
	refuse := func(status int, err error) {
		refusal := g.pipeline.Conclude(ctx, began, err)
		rpc.Announce(w.Header(), refusal)
		http.Error(w, refusal.Message, status)
	}
	if !g.trusts(r) {
		refuse(http.StatusForbidden, fault.New(fault.PermissionDenied, "A page of this origin can't open a terminal. Have an operator add it to --cors-origins."))
		return
	}
	if r.URL.RawQuery != "" {
		refuse(http.StatusBadRequest, fault.Invalid("query", "must be empty, as URLs end up in logs; send the token in the first message"))
		return
	}
	keys, err := g.Keys.For(ctx, policy.Subject{})
	if err != nil {
		refuse(http.StatusServiceUnavailable, err)
		return
	}
	leave, ok := g.seat(policy.TerminalMaxOpenPerReplica.In(keys))
	if !ok {
		refuse(http.StatusServiceUnavailable, fault.New(fault.Unavailable, "This replica is stopping, or serves all the terminals that it may. Try again shortly."))
		return
	}
	defer leave()
	// The library's own check of the origin knows only patterns.
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{termwire.Subprotocol}, InsecureSkipVerify: true})
	if err != nil {
		return // Accept has answered.
	}
	// Once the connection is hijacked, only reading it tells whether the client is there.
	ctx = context.WithoutCancel(ctx)
	t := &terminal{gateway: g, conn: conn, keys: keys}
	part(ctx, conn, t.serve(ctx))
}

// trusts reports whether a request comes from a page that may open terminals, or from no page.
func (g gateway) trusts(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	if origin == "" || slices.Contains(g.Origins, origin) {
		return true
	}
	page, err := url.Parse(origin)
	return err == nil && page.Host != "" && strings.EqualFold(page.Host, r.Host)
}

// part tells the client why its terminal is over, and closes the socket.
func part(ctx context.Context, conn *websocket.Conn, end *ending) {
	defer conn.CloseNow() //nolint:errcheck // There is no one left to tell.
	if errors.Is(end, errHungUp) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, partingTimeout)
	defer cancel()
	if termwire.Send(ctx, conn, end.onWire()) == nil {
		_ = conn.Close(websocket.StatusNormalClosure, end.cause)
	}
}
