// Package console serves the web console: the bundle that `make console` builds
// from src, or without one a page that says how to get it.
package console

import (
	"bytes"
	"crypto/rand"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"strings"
)

//go:embed all:bundle
var bundle embed.FS

const (
	appDir      = "bundle/app"
	appPage     = appDir + "/index.html"
	missingPage = "bundle/missing.html"
	// noncePlaceholder stands in a page wherever the response's nonce belongs.
	noncePlaceholder = "__CSP_NONCE__"
)

// contentPolicy has a verb for the nonce, which lets the component library add its styles.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self' 'nonce-%s'; img-src 'self' data:; " +
	"connect-src 'self'; font-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

var safeguards = map[string]string{
	"X-Content-Type-Options":       "nosniff",
	"X-Frame-Options":              "DENY",
	"Referrer-Policy":              "same-origin",
	"Cross-Origin-Opener-Policy":   "same-origin",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Permissions-Policy":           "camera=(), microphone=(), geolocation=(), payment=(), usb=()",
}

// notPages are the first segments of paths at which the page would hide an error.
var notPages = []string{"api", "ai", "webhooks", "storage", "terminal", "health", "metrics", hashedDir}

type console struct {
	api  *http.ServeMux
	page []byte
	// files are by their URL's path.
	files map[string]*file
}

// Beside serves the console at the paths that api has no route for. It takes no token and no rate limit.
func Beside(api *http.ServeMux) (http.Handler, error) { return load(bundle, api) }

func load(tree fs.FS, api *http.ServeMux) (_ *console, err error) {
	c := &console{api: api}
	if c.page, err = fs.ReadFile(tree, appPage); errors.Is(err, fs.ErrNotExist) {
		c.page, err = fs.ReadFile(tree, missingPage)
	} else if err == nil {
		c.files, err = findFiles(tree)
	}
	return c, err
}

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		c.api.ServeHTTP(w, r)
		return
	}
	_, route := c.api.Handler(r)
	switch f := c.files[r.URL.Path]; {
	case f != nil:
		secure(w.Header())
		f.serve(w, r)
	case route == "" && isPage(r.URL.Path):
		nonce := secure(w.Header())
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		// A failed write means that the reader has gone.
		_, _ = w.Write(bytes.ReplaceAll(c.page, []byte(noncePlaceholder), []byte(nonce)))
	default:
		c.api.ServeHTTP(w, r)
	}
}

// isPage reports whether a path is for the console's own router. A dot in the
// first segment marks a service, such as allot.v1.OrgService, or a file.
func isPage(path string) bool {
	first, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	return !strings.Contains(first, ".") && !slices.Contains(notPages, first)
}

// secure sets the headers that confine what is served, and returns the response's nonce.
func secure(header http.Header) (nonce string) {
	nonce = rand.Text()
	header.Set("Content-Security-Policy", fmt.Sprintf(contentPolicy, nonce))
	for name, value := range safeguards {
		header.Set(name, value)
	}
	return nonce
}
