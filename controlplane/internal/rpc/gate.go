package rpc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"connectrpc.com/connect"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// gate runs before the body is read, so a caller without a right to be heard can't make the server decode one.
func (p *Pipeline) gate(ctx context.Context, spec connect.Spec, _ connect.Peer, header http.Header) (context.Context, error) {
	call, began := CallOf(ctx), time.Now()
	call.Procedure = spec.Procedure
	if err := cmp.Or(p.enter(ctx, call, p.methods[spec.Procedure], header), checkLength(header)); err != nil {
		return ctx, p.answer(ctx, began, err)
	}
	return ctx, nil
}

// enter authenticates a call and counts it. One that fails the first counts as anonymous.
func (p *Pipeline) enter(ctx context.Context, call *Call, method Method, header http.Header) error {
	var failure, limited error
	if method.IsPublic() {
		// On a copy, so that the call itself stays anonymous.
		call.recognize = func(ctx context.Context) error { return p.authenticate(ctx, new(*call), header) }
	} else {
		failure = p.authenticate(ctx, call, header)
	}
	call.Limits, limited = p.Limiter.Admit(ctx, call)
	return cmp.Or(limited, failure)
}

func (p *Pipeline) authenticate(ctx context.Context, call *Call, header http.Header) error {
	scheme, token, _ := strings.Cut(header.Get("Authorization"), " ")
	switch token = strings.TrimSpace(token); {
	case token != "" && strings.EqualFold(scheme, "Bearer"):
	case call.cookie == "":
		return fault.New(fault.Unauthenticated, `The call has no token. Run allot login, or send an API key in the header "Authorization: Bearer KEY".`)
	case call.crossSite:
		return fault.New(fault.PermissionDenied, "A page of another origin can't use the session cookie. Have an operator allow the origin, or send a token.")
	default:
		token = call.cookie
	}
	caller, err := p.Resolve(ctx, token)
	if err != nil {
		return err
	}
	if call.Caller, call.token = caller, token; token == call.cookie && caller.CookieFor > 0 {
		call.SetCookie(token, caller.CookieFor)
	}
	return nil
}

// SignedIn reports whether a public call carried a token or a cookie that other calls would take.
func (c *Call) SignedIn(ctx context.Context) (bool, error) {
	err := c.recognize(ctx)
	if _, refused := errors.AsType[*fault.Error](err); refused {
		return false, nil
	}
	return err == nil, err
}

// Token is the secret that the caller showed, for work that outlasts the call and must check it again.
func (c *Call) Token() string { return c.token }

// Resolve returns who a token stands for now.
func (p *Pipeline) Resolve(ctx context.Context, token string) (Caller, error) {
	for _, resolver := range p.Resolvers {
		if caller, err := resolver.Resolve(ctx, token); !errors.Is(err, ErrForeignToken) {
			return caller, err
		}
	}
	return Caller{}, fault.New(fault.Unauthenticated, "The token is not one that Allot takes. Run allot login, or send an API key, which starts with allot_live_.")
}

// checkLength refuses an announced body that is too large in Allot's own words.
// Connect cuts off one that is chunked or compressed at the same size.
func checkLength(header http.Header) error {
	if length, _ := strconv.ParseInt(header.Get("Content-Length"), 10, 64); length > maxRequestBytes {
		return fault.New(fault.RequestTooLarge, "The request has %d bytes, and the limit is %d. Send less in one call.", length, maxRequestBytes)
	}
	return nil
}
