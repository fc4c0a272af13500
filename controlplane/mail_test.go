package controlplane_test

import (
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/internal/mailtest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A postOffice is a server that sends by SMTP, with its log at hand.
type postOffice struct {
	*allottest.Server
	t       *testing.T
	logPath string
}

// startPostOffice has no way to send if pit is nil.
func startPostOffice(t *testing.T, pit *mailtest.Server) postOffice {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = log.Close() })
	return postOffice{t: t, logPath: log.Name(), Server: allottest.Start(t, allottest.WithConfig(func(cfg *controlplane.Config) {
		cfg.Log = slog.New(slog.NewTextHandler(io.MultiWriter(log, t.Output()), &slog.HandlerOptions{Level: slog.LevelWarn}))
		cfg.MailFrom, cfg.MailDir = "Allot <allot@example.com>", ""
		if pit != nil {
			cfg.SMTPURL = "smtp://" + pit.Addr
		}
	}))}
}

// welcome has an operator create a user, who is emailed a code, and waits for the first attempt.
func (p postOffice) welcome(email string) {
	p.t.Helper()
	_, err := p.Operator.Users.CreateUser(p.t.Context(), &allotv1.CreateUserRequest{Email: email, Name: "Ada"})
	require.NoError(p.t, err)
	p.Advance(0)
}

func (p postOffice) log() string {
	p.t.Helper()
	text, err := os.ReadFile(p.logPath)
	require.NoError(p.t, err)
	return string(text)
}

func (p postOffice) unsent() []string {
	p.t.Helper()
	return column(p.t, p.Superuser(), "SELECT encode(sealed_message, 'escape') FROM outbox")
}

func TestAnEmailArrivesInBothFormsAndItsCodeWorks(t *testing.T) {
	t.Parallel()
	pit := mailtest.Start(t)
	srv := startPostOffice(t, pit)
	srv.welcome("ada@example.com")

	email := pit.Await(1)[0]
	assert.Equal(t, "allot@example.com", email.From.Address)
	assert.Equal(t, []mailtest.Address{{Address: "ada@example.com"}}, email.To)
	code := regexp.MustCompile(`allot_ot_[0-9a-f]{64}`).FindString(email.Text)
	assert.Contains(t, email.Text, "allot account reset-password "+code)
	assert.Contains(t, email.HTML, "allot account reset-password "+code)
	assert.Contains(t, email.HTML, "<p>")
	_, err := srv.Anonymous().Account.ResetPassword(t.Context(), &allotv1.ResetPasswordRequest{Token: code, NewPassword: "correct horse"})
	assert.NoError(t, err)
}

func TestAnEmailWaitsSealedUntilTheMailServerIsBack(t *testing.T) {
	t.Parallel()
	pit := mailtest.Start(t)
	srv := startPostOffice(t, pit)
	pit.SetDown(true)
	srv.welcome("ada@example.com")
	require.Eventually(t, func() bool { return srv.log() != "" }, time.Minute, 10*time.Millisecond)
	assert.Empty(t, pit.Emails())
	assert.Contains(t, srv.log(), "connect to the mail server")
	require.Len(t, srv.unsent(), 1)
	jobs := column(t, srv.Superuser(), "SELECT j::text FROM river.river_job j")
	for _, kept := range append(jobs, srv.log(), srv.unsent()[0]) {
		assert.NotRegexp(t, `ada@|allot_ot_`, kept)
	}

	pit.SetDown(false)
	pit.Await(1)
	srv.Advance(0)
	assert.Len(t, pit.Emails(), 1)
	assert.Empty(t, srv.unsent())
}

func TestAnEmailThatNeverGoesIsForgotten(t *testing.T) {
	t.Parallel()
	pit := mailtest.Start(t)
	srv := startPostOffice(t, pit)
	pit.SetDown(true)
	srv.welcome("ada@example.com")
	require.Len(t, srv.unsent(), 1)
	srv.Advance(72 * time.Hour)
	assert.Empty(t, srv.unsent())
	assert.Contains(t, srv.log(), "could not be sent in time")
}

func TestAnUndeliverableEmailIsDroppedWithAWarning(t *testing.T) {
	t.Parallel()
	for want, pit := range map[string]*mailtest.Server{
		"refused the recipient with 550": mailtest.Start(t, "--smtp-allowed-recipients", `@example\.org$`),
		"no mail server is set":          nil,
	} {
		srv := startPostOffice(t, pit)
		srv.welcome("ada@example.com")
		assert.Empty(t, srv.unsent())
		assert.Contains(t, srv.log(), want)
		assert.NotRegexp(t, `ada@|allot_ot_`, srv.log())
	}
}
