package payment

import (
	"cmp"
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
)

// ReturnPath is the page that a payer comes back to, unless they chose another.
const ReturnPath = "/payments/return"

// ReturnURL checks where a payer asks to be sent back to, or chooses for them.
func (s *Service) ReturnURL(ctx context.Context, asked string) (string, error) {
	site := rpc.CallOf(ctx).Site
	if asked == "" {
		return cmp.Or(s.PublicURL, site) + ReturnPath, nil
	}
	if u, err := url.Parse(asked); err != nil || u.User != nil || !s.isOurs(u, site) {
		return "", fault.Invalid("return_url", "is not a page of this server's public URL, or of one of its CORS origins. Give one that is, or leave it out")
	}
	return asked, nil
}

// isOurs reports whether a page is of a trusted origin. The site that the caller says
// they came by counts only on their own machine, or for want of a public URL.
func (s *Service) isOurs(page *url.URL, site string) bool {
	origin := page.Scheme + "://" + page.Host
	// Behind a proxy, a page of HTTPS calls by HTTP.
	cameBy := origin == site || page.Scheme == "https" && site == "http://"+page.Host
	return slices.Contains(s.Origins, origin) || cameBy && (s.PublicURL == "" || page.Hostname() == "localhost")
}

// ServeReturn serves [ReturnPath]. Anyone can open it, so it claims nothing.
func ServeReturn(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	// A failed write means that the reader has gone.
	_, _ = io.WriteString(w, "You are back from Stripe, and can close this page.\n\nWhatever you paid shows in Allot once Stripe confirms it. To see it, run: allot payment list\n")
}
