package controlplane_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
)

const (
	week          = 7 * 24 * time.Hour
	consoleOrigin = "https://console.example.edu"
	foreignOrigin = "https://console.example.edu.example.com"
	loginPath     = "/allot.v1.AuthService/Login"
)

func withConsole() allottest.Option {
	return allottest.WithConfig(func(cfg *controlplane.Config) { cfg.CORSOrigins = []string{consoleOrigin} })
}

func (l lab) cookieLogin(p *allottest.Person, headers ...string) reply {
	l.t.Helper()
	return post(l.t, l.Server, "", loginPath, fmt.Sprintf(`{"email": %q, "password": %q, "cookie": true}`, p.Email, p.Password), headers...)
}

func (r reply) cookie(t *testing.T) *http.Cookie {
	t.Helper()
	cookie, err := http.ParseSetCookie(r.header.Get("Set-Cookie"))
	require.NoError(t, err, r.body)
	return cookie
}

// browse calls an RPC with a cookie, and no token.
func (l lab) browse(cookie *http.Cookie, procedure, body string, headers ...string) reply {
	l.t.Helper()
	return post(l.t, l.Server, "", "/allot.v1."+procedure, body, append(headers, "Cookie", cookie.Name+"="+cookie.Value)...)
}

func TestACookieSessionSlidesForSevenDays(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	p := l.NewUser("lise@example.edu")
	login := l.cookieLogin(p)
	cookie := login.cookie(t)

	assert.Equal(t, "__Host-allot_session", cookie.Name)
	assert.True(t, cookie.HttpOnly && cookie.Secure, cookie.Raw)
	assert.Equal(t, http.SameSiteStrictMode, cookie.SameSite)
	assert.Equal(t, []string{"/", ""}, []string{cookie.Path, cookie.Domain})
	assert.Equal(t, week, time.Duration(cookie.MaxAge)*time.Second)
	assert.Subset(t, login.field(t, "session"), map[string]any{"accessToken": "", "refreshToken": ""}, "a script gets no token")
	assert.Empty(t, holders(t, l.Server, cookie.Value[len(cookie.Value)-20:]))

	for range 2 {
		l.Skip(week - time.Hour)
		r := l.browse(cookie, "AccountService/GetProfile", "{}")
		require.Empty(t, r.reason())
		cookie = r.cookie(t)
		assert.Equal(t, week, time.Duration(cookie.MaxAge)*time.Second, "the browser keeps it for longer too")
	}
	l.Skip(week)
	assert.Equal(t, "UNAUTHENTICATED", l.browse(cookie, "AccountService/GetProfile", "{}").reason())

	cookie = l.cookieLogin(p).cookie(t)
	assert.Negative(t, l.browse(cookie, "AuthService/Logout", "{}").cookie(t).MaxAge)
	assert.Equal(t, "UNAUTHENTICATED", l.browse(cookie, "AccountService/GetProfile", "{}").reason())
}

func TestAnotherSitesPageCannotUseTheCookie(t *testing.T) {
	t.Parallel()
	l := newLab(t, withConsole())
	p := l.NewUser("lise@example.edu")
	cookie := l.cookieLogin(p).cookie(t)
	rename := func(name string, headers ...string) int {
		return l.browse(cookie, "AccountService/UpdateProfile", fmt.Sprintf(`{"name": %q}`, name), headers...).status
	}

	assert.Equal(t, http.StatusOK, rename("Lise", "Origin", l.URL, "Sec-Fetch-Site", "same-origin"))
	assert.Equal(t, http.StatusOK, rename("Lise", "Origin", consoleOrigin, "Sec-Fetch-Site", "same-site"))
	for _, headers := range [][]string{
		{"Origin", foreignOrigin, "Sec-Fetch-Site", "cross-site"},
		{"Origin", "https://blog.example.edu", "Sec-Fetch-Site", "same-site"},
		{"Origin", foreignOrigin},
		{"Origin", "null"},
		{"Content-Type", "text/plain"},
		{"Content-Type", "application/x-www-form-urlencoded"},
	} {
		assert.NotEqual(t, http.StatusOK, rename("Mallory", headers...), headers)
	}
	assert.Empty(t, l.cookieLogin(p, "Content-Type", "text/plain").header.Get("Set-Cookie"), "a form, which needs no preflight, can't sign in")
	assert.Equal(t, "Lise", l.profile(p).Name)
}

func TestCORSAllowsOnlyTheConfiguredOrigins(t *testing.T) {
	t.Parallel()
	srv := allottest.Start(t, withConsole())
	const path = "/allot.v1.IdentityService/GetCaller"
	preflight := func(origin string) http.Header {
		req, err := http.NewRequestWithContext(t.Context(), http.MethodOptions, srv.URL+path, nil)
		require.NoError(t, err)
		req.Header.Set("Origin", origin)
		req.Header.Set("Access-Control-Request-Method", http.MethodPost)
		req.Header.Set("Access-Control-Request-Headers", "authorization,connect-protocol-version,content-type,idempotency-key")
		return send(t, req).header
	}

	allowed := preflight(consoleOrigin)
	assert.Equal(t, consoleOrigin, allowed.Get("Access-Control-Allow-Origin"))
	assert.Equal(t, "true", allowed.Get("Access-Control-Allow-Credentials"))
	assert.Regexp(t, "(?i)idempotency-key", allowed.Get("Access-Control-Allow-Headers"))
	refusal := post(t, srv, "", path, "{}", "Origin", consoleOrigin).header
	assert.Equal(t, consoleOrigin, refusal.Get("Access-Control-Allow-Origin"))
	assert.Regexp(t, "(?i)retry-after", refusal.Get("Access-Control-Expose-Headers"))
	assert.Contains(t, fmt.Sprint(refusal.Values("Vary")), "Origin")

	for _, origin := range []string{foreignOrigin, "http://console.example.edu", "null"} {
		assert.Empty(t, preflight(origin).Get("Access-Control-Allow-Origin"), origin)
		assert.Empty(t, post(t, srv, srv.Token, path, "{}", "Origin", origin).header.Get("Access-Control-Allow-Origin"), origin)
	}
}
