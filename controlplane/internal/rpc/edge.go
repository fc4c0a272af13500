package rpc

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	connectcors "connectrpc.com/cors"
	"github.com/rs/cors"
	"go.opentelemetry.io/otel/trace"

	"github.com/allot-cloud/allot/controlplane/internal/ids"
)

const (
	maxUserAgentBytes = 256
	// The prefix makes browsers refuse the cookie from a sibling domain.
	sessionCookie = "__Host-allot_session"
)

// An Edge is what the server knows of the network in front of it.
type Edge struct {
	// Origins are the other origins whose pages may call.
	Origins []string
	// Proxies are the addresses whose X-Forwarded-For counts.
	Proxies []netip.Prefix
	// Stall is how long a caller may leave a reply unread, unless its handler calls [Pace].
	Stall  time.Duration
	Tracer trace.Tracer
}

// Wrap gives each request its [Call] and its span, and each response its X-Request-Id.
// The ID is always the server's own, as the audit log and the ledger rely on it.
func (e Edge) Wrap(next http.Handler) (http.Handler, error) {
	forgery := http.NewCrossOriginProtection()
	for _, origin := range e.Origins {
		if err := forgery.AddTrustedOrigin(origin); err != nil || strings.Contains(origin, "*") {
			return nil, fmt.Errorf("CORS origin %q is not an origin: give each in full, such as https://app.example.com", origin)
		}
	}
	next = cors.New(cors.Options{
		AllowOriginFunc:  func(origin string) bool { return slices.Contains(e.Origins, origin) },
		AllowCredentials: true,
		AllowedMethods:   append(connectcors.AllowedMethods(), http.MethodHead, http.MethodPut),
		AllowedHeaders:   append(connectcors.AllowedHeaders(), "Authorization", "Idempotency-Key", "Allot-Sha256", "Allot-Size", "Range", "If-Range", "If-None-Match", "Traceparent"),
		ExposedHeaders: append(connectcors.ExposedHeaders(),
			"Allot-Warning", "Allot-Reason", "X-Allot-Quota-Exceeded", "X-Request-Id", "Retry-After", "RateLimit-Limit", "RateLimit-Remaining", "RateLimit-Reset",
			"Allot-Sha256", "Content-Disposition", "Content-Range", "ETag"),
	}).Handler(next)

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		agent := r.UserAgent()
		call := &Call{
			ID:        ids.Request.New(),
			Caller:    Caller{ID: Anonymous},
			Address:   e.address(r),
			UserAgent: strings.ToValidUTF8(agent[:min(len(agent), maxUserAgentBytes)], ""),
			Site:      site(r),
			crossSite: forgery.Check(r) != nil,
			response:  w.Header(),
		}
		if cookie, err := r.Cookie(sessionCookie); err == nil {
			call.cookie = cookie.Value
		}
		w.Header().Set("X-Request-Id", call.ID)
		w.Header().Set("Cache-Control", "no-store")
		ctx, endSpan := startSpan(e.Tracer, r, call)
		defer endSpan()
		paced := &pacedWriter{ResponseWriter: w, stall: e.Stall, stepBytes: paceBytes}
		// What is still buffered is sent after the handler has returned.
		defer paced.arm()
		next.ServeHTTP(paced, r.WithContext(WithCall(ctx, call)))
	}), nil
}

// address follows X-Forwarded-For back for as long as it was written by a trusted proxy.
func (e Edge) address(r *http.Request) string {
	from, _ := parseHop(r.RemoteAddr)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		earlier, ok := parseHop(strings.TrimSpace(hop))
		if !ok || !slices.ContainsFunc(e.Proxies, func(p netip.Prefix) bool { return p.Contains(from) }) {
			break
		}
		from = earlier
	}
	return from.String()
}

// parseHop reads an IP address, with or without a port.
func parseHop(text string) (netip.Addr, bool) {
	addr, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone(""), addr.IsValid()
}

// SetCookie gives the caller's browser a session for a time, or with none takes it away.
func (c *Call) SetCookie(secret string, lasts time.Duration) {
	cookie := http.Cookie{
		Name: sessionCookie, Value: secret, Path: "/", MaxAge: int(lasts / time.Second),
		HttpOnly: true, Secure: true, SameSite: http.SameSiteStrictMode,
	}
	if secret == "" {
		cookie.MaxAge = -1
	}
	c.response.Set("Set-Cookie", cookie.String())
}

func site(r *http.Request) string {
	if r.TLS != nil {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}
