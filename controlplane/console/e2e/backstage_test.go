package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/internal/oidctest"
)

// startBackstage serves what a spec can't do through the API, and receives the seeded webhooks. It returns its origin.
func startBackstage(t *testing.T, mailDir string, idp *oidctest.Server) string {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /", serveBlankPage)
	mux.HandleFunc("GET /mail", func(w http.ResponseWriter, r *http.Request) {
		text, err := mail.ReadFolder(mailDir, r.FormValue("to"))
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		_, _ = io.WriteString(w, text)
	})
	mux.HandleFunc("POST /oidc/next", func(_ http.ResponseWriter, r *http.Request) {
		email := r.FormValue("email")
		idp.QueueUser(oidctest.User{Subject: email, Email: email, Name: r.FormValue("name"), EmailVerified: true})
	})
	mux.HandleFunc("POST /hooks/up", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /hooks/down", func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "down for maintenance", http.StatusServiceUnavailable)
	})
	return serve(t, mux)
}

// startStranger serves a page of an origin that the server has never heard of.
func startStranger(t *testing.T) string { return serve(t, http.HandlerFunc(serveBlankPage)) }

func serveBlankPage(w http.ResponseWriter, _ *http.Request) {
	_, _ = io.WriteString(w, `<!doctype html><html lang="en"><title>Another site</title></html>`)
}

func serve(t *testing.T, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}
