// Package egress fetches URLs that tenants choose, without letting them reach
// the network that the server stands in.
package egress

import (
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	connectTimeout = 5 * time.Second
	requestTimeout = 15 * time.Second
	maxHeaderBytes = 64 << 10
)

// Each error completes a sentence that starts with the name of a URL.
var (
	errForm      = errors.New("must be a URL such as https://example.com/path")
	errExtras    = errors.New("must have no user name, password or fragment")
	errNotPublic = errors.New("must be at a public address, unless an operator allows its range with --egress-allow")
	errPlain     = errors.New("must use https, unless an operator allows its range with --egress-allow")
)

// A Guard decides which addresses tenants' URLs may reach.
type Guard struct {
	allow  []netip.Prefix
	client *http.Client
}

// New returns a Guard that admits public addresses over https, and the allowed
// ranges over http too.
func New(allow []netip.Prefix) *Guard {
	g := &Guard{allow: allow}
	g.client = &http.Client{
		Transport:     byScheme{secure: g.transport(true), plain: g.transport(false)},
		Timeout:       requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return g
}

// Client returns a client that checks each address as it connects to it, so a
// name can't resolve one way for the check and another for the request. It uses
// no proxy, and returns a redirect rather than follow it.
func (g *Guard) Client() *http.Client { return g.client }

// CheckURL refuses a URL whose form shows that [Guard.Client] would. It looks
// up no name. The error completes a sentence that starts with a field's name.
func (g *Guard) CheckURL(raw string) error {
	u, err := url.Parse(raw)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" {
		return errForm
	}
	if port, err := strconv.ParseUint(u.Port(), 10, 16); u.Port() != "" && (err != nil || port == 0) {
		return errForm
	}
	if u.User != nil || strings.Contains(raw, "#") {
		return errExtras
	}
	secure := u.Scheme == "https"
	if addr, err := netip.ParseAddr(u.Hostname()); err == nil {
		return g.checkAddr(addr, secure)
	}
	if !secure && len(g.allow) == 0 {
		return errPlain
	}
	return nil
}

// Refusal reports whether a request of [Guard.Client] failed at the guard. The rule that
// it broke completes a sentence that starts with the name of a URL, and names no address.
func Refusal(err error) (rule string, refused bool) {
	for _, broken := range []error{errNotPublic, errPlain} {
		if errors.Is(err, broken) {
			return broken.Error(), true
		}
	}
	return "", false
}

func (g *Guard) checkAddr(addr netip.Addr, secure bool) error {
	// No prefix contains an address that has a zone, or IPv4 in IPv6's form.
	addr = addr.WithZone("").Unmap()
	switch {
	case within(g.allow, addr):
		return nil
	case !isPublic(addr):
		return errNotPublic
	case !secure:
		return errPlain
	}
	return nil
}

func (g *Guard) transport(secure bool) *http.Transport {
	dialer := &net.Dialer{
		Timeout: connectTimeout,
		Control: func(_, address string, _ syscall.RawConn) error {
			target, err := netip.ParseAddrPort(address)
			if err != nil {
				return err
			}
			return g.checkAddr(target.Addr(), secure)
		},
	}
	return &http.Transport{
		DialContext:            dialer.DialContext,
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    connectTimeout,
		MaxResponseHeaderBytes: maxHeaderBytes,
		MaxIdleConns:           100,
		MaxIdleConnsPerHost:    8,
		IdleConnTimeout:        time.Minute,
	}
}

// byScheme has a transport for each scheme, as a dialer is not told which it serves.
type byScheme struct{ secure, plain http.RoundTripper }

func (t byScheme) RoundTrip(req *http.Request) (*http.Response, error) {
	if req.URL.Scheme == "https" {
		return t.secure.RoundTrip(req)
	}
	return t.plain.RoundTrip(req)
}
