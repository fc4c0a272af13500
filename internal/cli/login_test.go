package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/oidctest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var recoveryCode = regexp.MustCompile(`\b\w{4}(-\w{4}){3}\b`)

// newcomer has a config folder of their own, and no variable that names a server or a token.
func newcomer(t *testing.T) user {
	return user{t: t, env: map[string]string{"ALLOT_CONFIG_DIR": t.TempDir()}}
}

// typing returns u with these lines on standard input.
func (u user) typing(lines ...string) user {
	u.stdin = strings.Join(lines, "\n") + "\n"
	return u
}

func signedIn(t *testing.T, srv *allottest.Server, p *allottest.Person) user {
	t.Helper()
	u := newcomer(t)
	u.typing(p.Password).ok("login --password-stdin --endpoint", srv.URL, p.Email)
	return u
}

// A dialogue is a command that runs while the test reads its standard error, and answers.
type dialogue struct {
	t      *testing.T
	said   *bufio.Reader
	stdout strings.Builder
	status chan int
}

func (u user) begin(stdin io.Reader, line string) *dialogue {
	said, stderr := io.Pipe()
	d := &dialogue{t: u.t, said: bufio.NewReader(said), status: make(chan int, 1)}
	go func() {
		defer stderr.Close()
		d.status <- Run(u.t.Context(), Process{
			Args: strings.Fields(line), Getenv: func(name string) string { return u.env[name] },
			Stdin: stdin, Stdout: &d.stdout, Stderr: stderr,
		})
	}()
	return d
}

// hear reads until pattern matches, and returns the match's last group.
func (d *dialogue) hear(pattern string) string {
	d.t.Helper()
	want := regexp.MustCompile(pattern)
	var heard []byte
	for {
		b, err := d.said.ReadByte()
		require.NoError(d.t, err, "no %q in: %s", pattern, heard)
		heard = append(heard, b)
		if match := want.FindSubmatch(heard); match != nil {
			return string(match[len(match)-1])
		}
	}
}

// end returns the rest of standard error.
func (d *dialogue) end(status int) string {
	d.t.Helper()
	rest, err := io.ReadAll(d.said)
	require.NoError(d.t, err)
	require.Equal(d.t, status, <-d.status, "%s", rest)
	return string(rest)
}

// A terminal is a real one, with the test at its keyboard.
type terminal struct {
	t             *testing.T
	keyboard, tty *os.File
}

func newTerminal(t *testing.T) terminal {
	t.Helper()
	keyboard, tty, err := pty.Open()
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, errors.Join(keyboard.Close(), tty.Close())) })
	return terminal{t, keyboard, tty}
}

func (term terminal) enter(line string) {
	term.t.Helper()
	_, err := fmt.Fprintln(term.keyboard, line)
	require.NoError(term.t, err)
}

func TestALoginOutlastsItsTokenAndEndsWithLogout(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	p := srv.NewUser("ada@example.com")
	ada := newcomer(t)
	login := "login Ada@Example.com --endpoint " + srv.URL
	assert.Contains(t, ada.typing(p.Password).fails(login), "with --password-stdin")
	assert.Contains(t, ada.fails(login+" --password-stdin"), `no line for "Password"`)
	assert.Contains(t, ada.typing("a guess").fails(login+" --password-stdin"), "INVALID_CREDENTIALS")
	out := ada.typing("\ufeff" + p.Password + "\r").ok(login + " --password-stdin --json")
	assert.Contains(t, out, p.ID)
	assert.NotContains(t, out, "allot_rt_")

	srv.Skip(time.Hour)
	ada.shows("whoami", p.ID)
	laptop, desktop := signedIn(t, srv, p), signedIn(t, srv, p)
	ada.ok("logout")
	assert.Contains(t, ada.fails("whoami"), "run allot login")
	assert.Contains(t, ada.fails("logout"), "no login is saved")
	laptop.ok("logout --everywhere")
	assert.Contains(t, desktop.fails("whoami"), "no longer valid: run allot login")
	desktop.ok("logout")
}

func TestLoginNamesAVariableThatWinsOverIt(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	p := srv.NewUser("ada@example.com")
	operator.env["ALLOT_CONFIG_DIR"] = t.TempDir()
	stdout, stderr, status := operator.typing(p.Password).run("login --password-stdin", p.Email)
	require.Zero(t, status, stderr)
	assert.Contains(t, stdout, p.ID)
	assert.Contains(t, stderr, "ALLOT_TOKEN is set")
}

func TestAnAdminEnrolsAtTheirFirstLoginOnATerminal(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	p := srv.NewUser("root@example.com")
	operator.ok("user update root@example.com --platform-role admin")
	admin, term := newcomer(t), newTerminal(t)

	d := admin.begin(term.tty, "login --endpoint "+srv.URL)
	d.hear("Email: ")
	term.enter(p.Email)
	d.hear("Password: ")
	term.enter(p.Password)
	secret := d.hear(`Secret: (\S+)\n`)
	d.hear("Code from the app: ")
	term.enter("mistyped")
	d.hear("Code from the app: ")
	term.enter(srv.TOTP(secret))
	codes := recoveryCode.FindAllString(d.end(0), -1)
	require.NotEmpty(t, codes)
	admin.shows("user list", `root@example.com +admin +on`)

	const again = "login root@example.com --password-stdin"
	admin.typing(p.Password, srv.TOTP(secret)).ok(again)
	admin.typing(p.Password, codes[0]).ok(again)
	assert.Contains(t, admin.typing(p.Password, codes[0]).fails(again), "INVALID_CREDENTIALS")
}

func TestAnyoneTurnsMFAOnAndOff(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	p := srv.NewUser("ada@example.com")
	ada, term := signedIn(t, srv, p), newTerminal(t)

	d := ada.begin(term.tty, "account mfa enable")
	d.hear("Password: ")
	term.enter(p.Password)
	term.enter(srv.TOTP(d.hear(`Secret: (\S+)\n`)))
	d.end(0)
	ada.shows("account show", `MFA: +on`)

	renewed := ada.typing(recoveryCode.FindString(d.stdout.String())).ok("account mfa recovery-codes")
	ada.typing(recoveryCode.FindString(renewed)).ok("account mfa disable")
	ada.shows("account show", `MFA: +off`)
}

func TestANewPasswordIsTypedTwiceOnATerminal(t *testing.T) {
	t.Parallel()
	srv, _ := start(t)
	term := newTerminal(t)
	d := newcomer(t).begin(term.tty, "account reset-password CODE --endpoint "+srv.URL)
	d.hear("New password: ")
	term.enter("one password")
	d.hear("again: ")
	term.enter("another password")
	assert.Contains(t, d.end(1), "the two passwords differ")
}

// browse is a browser's GET, which follows redirects.
func browse(t *testing.T, page string) int {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, page, http.NoBody)
	require.NoError(t, err)
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	return resp.StatusCode
}

func TestOIDCLoginAndLinkComeBackOverLoopback(t *testing.T) {
	t.Parallel()
	idp := oidctest.Start(t)
	srv, _ := start(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.OIDC = controlplane.OIDC{Issuer: idp.Issuer, ClientID: idp.ClientID, ClientSecret: idp.ClientSecret}
	}))
	p := srv.NewUser("ada@example.com")
	login := "login --oidc --endpoint " + srv.URL
	visit := func(u user, line string, who oidctest.User) {
		idp.QueueUser(who)
		d := u.begin(strings.NewReader(u.stdin), line)
		assert.Equal(t, http.StatusOK, browse(t, d.hear(`(http\S+)\n`)))
		d.end(0)
	}

	bob := newcomer(t)
	visit(bob, login, oidctest.User{Subject: "1", Email: "bob@example.com", EmailVerified: true})
	bob.shows("account show", `Email: +bob@example.com\n`, `Password: +none`)
	bob.ok("account delete --yes")

	ada := newcomer(t)
	visit(signedIn(t, srv, p).typing(p.Password), "account link --password-stdin", oidctest.User{Subject: "2"})
	visit(ada, login, oidctest.User{Subject: "2"})
	assert.Equal(t, p.ID, reply[allotv1.GetCallerResponse](ada, "whoami").GetId())

	d := newcomer(t).begin(strings.NewReader(""), login)
	page, err := url.Parse(d.hear(`(http\S+)\n`))
	require.NoError(t, err)
	back := page.Query().Get("redirect_uri")
	assert.Equal(t, http.StatusBadRequest, browse(t, back+"?state=other&code=other"), "a stray request doesn't end the wait")
	browse(t, back+"?error=access_denied&state="+url.QueryEscape(page.Query().Get("state")))
	assert.Contains(t, d.end(1), "the identity provider refused: access_denied")
}
