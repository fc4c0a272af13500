package console

import (
	"compress/gzip"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	nonceInPolicy = regexp.MustCompile(`style-src 'self' 'nonce-(\w{26,})';`)
	script        = strings.Repeat("console.log(1);", 100)
	built         = fstest.MapFS{
		appPage:                       {Data: []byte(`<meta nonce="__CSP_NONCE__"><script nonce="__CSP_NONCE__">`)},
		appDir + "/assets/_app-1a.js": {Data: []byte(script)},
		appDir + "/favicon.svg":       {Data: []byte("<svg/>")},
	}
)

// fetch asks a console of these files, beside an API of two routes. The header is names and values in turn.
func fetch(t *testing.T, files fstest.MapFS, request string, header ...string) *httptest.ResponseRecorder {
	t.Helper()
	api := http.NewServeMux()
	for _, route := range []string{"GET /payments/return", "POST /webhooks/stripe"} {
		api.HandleFunc(route, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })
	}
	c, err := load(files, api)
	require.NoError(t, err)
	method, path, _ := strings.Cut(request, " ")
	r, w := httptest.NewRequest(method, path, nil), httptest.NewRecorder()
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	c.ServeHTTP(w, r)
	return w
}

func TestEveryPageGetsAStrictPolicyAndANonceOfItsOwn(t *testing.T) {
	var nonces []string
	for _, path := range []string{"/", "/", "/sign-in", "/oidc/callback?code=1", "/orgs/lab.v2/files/a.txt", "/admin/orgs"} {
		page := fetch(t, built, "GET "+path)
		require.Equal(t, http.StatusOK, page.Code, path)
		policy := page.Header().Get("Content-Security-Policy")
		require.Regexp(t, nonceInPolicy, policy)
		nonce := nonceInPolicy.FindStringSubmatch(policy)[1]

		assert.Equal(t, `<meta nonce="`+nonce+`"><script nonce="`+nonce+`">`, page.Body.String())
		assert.NotContains(t, nonces, nonce)
		nonces = append(nonces, nonce)
		assert.Regexp(t, `^default-src 'none'; script-src 'self';.*frame-ancestors 'none'`, policy)
		assert.NotRegexp(t, `unsafe|\*|https?:`, policy)
		assert.Equal(t, "no-store", page.Header().Get("Cache-Control"))
		assert.Equal(t, "nosniff", page.Header().Get("X-Content-Type-Options"))
	}
}

func TestThePageHidesNoAnswerOfTheAPI(t *testing.T) {
	for request, status := range map[string]int{
		"GET /payments/return":            http.StatusTeapot,
		"POST /webhooks/stripe":           http.StatusTeapot,
		"GET /webhooks/stripe":            http.StatusMethodNotAllowed,
		"GET /allot.v1.NoService/GetNone": http.StatusNotFound,
		"GET /api/v1/none":                http.StatusNotFound,
		"GET /ai/v1/none":                 http.StatusNotFound,
		"GET /.well-known/none":           http.StatusNotFound,
		"GET /assets/gone-2b.js":          http.StatusNotFound,
		"GET /assets/":                    http.StatusNotFound,
		"GET /index.html":                 http.StatusNotFound,
		"POST /sign-in":                   http.StatusNotFound,
		"PUT /assets/_app-1a.js":          http.StatusNotFound,
	} {
		assert.Equal(t, status, fetch(t, built, request).Code, request)
	}
}

func TestHashedFilesAreGzippedAndKeptForGood(t *testing.T) {
	const request = "GET /assets/_app-1a.js"
	zipped := fetch(t, built, request, "Accept-Encoding", "br, gzip;q=0.5")
	assert.Equal(t, "gzip", zipped.Header().Get("Content-Encoding"))
	assert.Contains(t, zipped.Header().Get("Content-Type"), "javascript")
	assert.Contains(t, zipped.Header().Get("Cache-Control"), "immutable")
	assert.Contains(t, zipped.Header().Values("Vary"), "Accept-Encoding")
	unzip, err := gzip.NewReader(zipped.Body)
	require.NoError(t, err)
	body, err := io.ReadAll(unzip)
	require.NoError(t, err)
	assert.Equal(t, script, string(body))

	for _, accepted := range []string{"", "br", "gzip; q=0"} {
		assert.Equal(t, script, fetch(t, built, request, "Accept-Encoding", accepted).Body.String(), accepted)
	}
}

func TestOtherFilesAreCheckedAtEachUse(t *testing.T) {
	icon := fetch(t, built, "GET /favicon.svg")
	assert.Equal(t, "<svg/>", icon.Body.String())
	assert.Equal(t, "no-cache", icon.Header().Get("Cache-Control"))
	assert.Equal(t, http.StatusNotModified, fetch(t, built, "GET /favicon.svg", "If-None-Match", icon.Header().Get("ETag")).Code)
}

func TestABuildWithoutNodeSaysHowToGetTheConsole(t *testing.T) {
	committed, err := bundle.ReadFile(missingPage)
	require.NoError(t, err)
	page := fetch(t, fstest.MapFS{missingPage: {Data: committed}}, "GET /link")
	assert.Equal(t, http.StatusOK, page.Code)
	assert.Contains(t, page.Body.String(), "make build")
	assert.NotContains(t, page.Body.String(), noncePlaceholder)
}
