package mail

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	gomail "github.com/wneessen/go-mail"

	"github.com/allot-cloud/allot/internal/mailtest"
)

const sender = "Allot <allot@example.com>"

func letterTo(to string) Letter {
	return Letter{ID: "mail_1", Date: time.Now(), Message: Message{To: to, Subject: "Hello", Paragraphs: []string{"Welcome."}}}
}

func relayAt(t *testing.T, url string) *relay {
	t.Helper()
	transport, err := NewTransport(url, sender, t.TempDir())
	require.NoError(t, err)
	return transport.(*relay)
}

func save(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	pit := mailtest.Start(t)
	letter := letterTo("ada@example.com")
	letter.Subject = "Zoë\r\nBcc: eve@example.com =?utf-8?q?hidden?="
	letter.Paragraphs = []string{"<b>Zoë</b> & co\n\n    allot do-this\u202e", "."}
	letter.Code, letter.Command = "CODE", "allot join <CODE>"
	require.NoError(t, relayAt(t, "smtp://"+pit.Addr).Deliver(t.Context(), letter))

	got := pit.Await(1)[0]
	assert.Equal(t, "Zoë Bcc: eve@example.com = ?utf-8?q?hidden?=", got.Subject)
	assert.Equal(t, "mail_1@example.com", got.MessageID)
	assert.Equal(t, mailtest.Address{Name: "Allot", Address: "allot@example.com"}, got.From)
	assert.Equal(t, []mailtest.Address{{Address: "ada@example.com"}}, got.To)
	assert.Empty(t, got.Bcc)
	assert.Equal(t, "<b>Zoë</b> & co allot do-this\n\n.\n\n    CODE\n\n    allot join <CODE>\n", got.Text)
	assert.Contains(t, got.HTML, "<p>&lt;b&gt;Zoë&lt;/b&gt; &amp; co allot do-this</p>")
	assert.Contains(t, got.HTML, ">allot join &lt;CODE&gt;</pre>")
}

func TestALoginGoesOnlyOverTrustedTLS(t *testing.T) {
	t.Parallel()
	// httptest has a certificate for 127.0.0.1.
	web := httptest.NewTLSServer(nil)
	web.Close()
	key, err := x509.MarshalPKCS8PrivateKey(web.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(web.Certificate())

	for scheme, flag := range map[string]string{"smtps": "--smtp-require-tls", "smtp": "--smtp-require-starttls"} {
		pit := mailtest.Start(t, flag, "--smtp-auth-file", save(t, []byte("resend:p@ss/word\n")),
			"--smtp-tls-cert", save(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: web.Certificate().Raw})),
			"--smtp-tls-key", save(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
		deliver := func(password string, roots *x509.CertPool) error {
			r := relayAt(t, scheme+"://resend:"+password+"@"+pit.Addr)
			r.tls.RootCAs = roots
			if scheme == "smtp" {
				r.startTLS = gomail.TLSMandatory // As for any host but loopback.
			}
			return r.Deliver(t.Context(), letterTo("ada@example.com"))
		}
		assert.ErrorContains(t, deliver("p%40ss%2Fword", x509.NewCertPool()), "certificate", scheme)
		assert.EqualError(t, deliver("wrong", roots), "the mail server refused the greeting or the login with 535: check --smtp-url", scheme)
		require.NoError(t, deliver("p%40ss%2Fword", roots), scheme)
		assert.Len(t, pit.Await(1), 1, scheme)
	}
}

func TestSTARTTLSIsMandatoryBeyondLoopback(t *testing.T) {
	t.Parallel()
	for url, want := range map[string][]any{
		"smtp://mail.example.com":    {"587", gomail.TLSMandatory},
		"smtp://10.0.0.1:25":         {"25", gomail.TLSMandatory},
		"smtp://localhost.example/":  {"587", gomail.TLSMandatory},
		"smtp://localhost:25":        {"25", gomail.NoTLS},
		"smtp://[::1]:25":            {"25", gomail.NoTLS},
		"smtps://u:p@mx.example.com": {"465", gomail.NoTLS},
	} {
		r := relayAt(t, url)
		assert.Equal(t, want, []any{r.port, r.startTLS}, url)
	}
	r := relayAt(t, "smtp://"+mailtest.Start(t).Addr)
	r.startTLS = gomail.TLSMandatory
	assert.ErrorContains(t, r.Deliver(t.Context(), letterTo("ada@example.com")), "does not support STARTTLS")
}

func TestOnlyARefusedRecipientIsFinal(t *testing.T) {
	t.Parallel()
	deliver := func(to string, flags ...string) error {
		err := relayAt(t, "smtp://"+mailtest.Start(t, flags...).Addr).Deliver(t.Context(), letterTo(to))
		require.Error(t, err)
		assert.NotContains(t, err.Error(), to)
		return err
	}
	assert.ErrorIs(t, deliver("ada@example.org", "--smtp-allowed-recipients", `@example\.com$`), errUndeliverable)
	for _, trigger := range []string{"Recipient:451:100", "Recipient:530:100", "Sender:550:100"} {
		assert.NotErrorIs(t, deliver("ada@example.com", "--enable-chaos", "--chaos-triggers", trigger), errUndeliverable, trigger)
	}
}

func TestASilentServerIsLeftWhenTheContextEnds(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	r, done := relayAt(t, "smtp://"+listener.Addr().String()), make(chan error)
	go func() { done <- r.Deliver(ctx, letterTo("ada@example.com")) }()
	conn, err := listener.Accept()
	require.NoError(t, err)
	defer conn.Close()
	cancel()
	err = <-done
	assert.Error(t, err)
	assert.NotErrorIs(t, err, os.ErrDeadlineExceeded)
}

func TestABadSetUpIsRefusedWithoutItsPassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{
		"u:secret@host", "http://u:secret@host", "smtp://u:secret@", "smtp://u:secret@host:99999",
		"smtp://u:secret%@host", "smtp://u:12/secret@host", "smtp://u:12#secret@host", "smtp://u:secret@host?tls=no",
	} {
		_, err := NewTransport(url, sender, "")
		assert.Equal(t, errSMTPURL, err, url)
	}
	for _, from := range []string{"", "nobody"} {
		_, err := NewTransport("smtp://u:secret@host", from, "")
		assert.ErrorContains(t, err, "--mail-from")
	}
}
