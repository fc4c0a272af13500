package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os/exec"
	"runtime"
	"time"

	"github.com/spf13/pflag"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// browserPatience is how long a person has at the identity provider.
const browserPatience = 10 * time.Minute

// redirectPort is the input of a command that uses [visitProvider].
var redirectPort = option(func(f *pflag.FlagSet) {
	f.Uint16("port", 0, "the `PORT` of the redirect URI http://127.0.0.1:PORT/callback; a free one unless given")
})

// An oidcFlow is a sign-in at the identity provider that has begun.
type oidcFlow interface {
	GetAuthorizationUrl() string
	GetFlow() string
}

// visitProvider sends the person to the identity provider, which sends them back
// to a port on loopback (RFC 8252), and completes the flow with what they bring.
func visitProvider(s *session, begin func(redirectURI string) (oidcFlow, error)) (*allotv1.CompleteOidcLoginResponse, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", s.text("port")))
	if err != nil {
		return nil, fmt.Errorf("--port: %w; give a free one", err)
	}
	defer listener.Close()
	flow, err := begin("http://" + listener.Addr().String() + "/callback")
	if err != nil {
		return nil, err
	}
	page, err := url.Parse(flow.GetAuthorizationUrl())
	if err != nil || (page.Scheme != "https" && page.Scheme != "http") {
		return nil, errors.New("the identity provider's sign-in page is not a web address; ask the operator to check --oidc-issuer")
	}
	s.notef("Open this page in a browser on this machine:")
	s.notef("  %s", page)
	if s.person.isPresent() {
		go openBrowser(page)
	}
	query, err := awaitRedirect(s.ctx, listener, page.Query().Get("state"))
	if err != nil {
		return nil, err
	}
	if query.Has("error") {
		return nil, fmt.Errorf("the identity provider refused: %s; try again, or ask its administrator", noted(query.Get("error"), query.Get("error_description")))
	}
	return s.Auth.CompleteOidcLogin(s.ctx, &allotv1.CompleteOidcLoginRequest{Flow: flow.GetFlow(), Code: query.Get("code"), State: query.Get("state")})
}

// awaitRedirect returns the query of the first request that carries state. Any
// page in the browser can reach the port, so no other request ends the wait.
func awaitRedirect(ctx context.Context, listener net.Listener, state string) (url.Values, error) {
	arrived := make(chan url.Values, 1)
	server := &http.Server{ReadHeaderTimeout: 10 * time.Second, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Get("state") != state {
			http.Error(w, "This is not the sign-in that allot is waiting for.", http.StatusBadRequest)
			return
		}
		const page = "You can close this tab, and go back to the terminal.\n"
		// The page must be whole before the server closes.
		w.Header().Set("Content-Length", fmt.Sprint(len(page)))
		fmt.Fprint(w, page)
		w.(http.Flusher).Flush()
		select {
		case arrived <- r.URL.Query():
		default:
		}
	})}
	defer server.Close()
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case query := <-arrived:
		return query, nil
	case err := <-failed:
		return nil, err
	case <-ctx.Done():
		return nil, errors.New("interrupted")
	case <-time.After(browserPatience):
		return nil, errors.New("the browser has not come back from the identity provider; run this again")
	}
}

func openBrowser(page *url.URL) {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	}
	_ = exec.Command(opener, page.String()).Run() // Where there is no browser, the address on the screen serves.
}
