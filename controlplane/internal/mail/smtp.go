package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"

	gomail "github.com/wneessen/go-mail"
)

// authRequired is a reply about our own set-up, even when it answers a recipient.
const authRequired = 530

// The URL holds a password, so no error quotes it.
var errSMTPURL = errors.New("the SMTP URL is not of the form smtp://USER:PASSWORD@HOST:PORT or smtps://USER:PASSWORD@HOST:PORT. " +
	"Percent-encode any of @ : / ? # % in the user and password")

// A relay is an SMTP server that takes all our email.
type relay struct {
	host, port  string
	implicitTLS bool
	startTLS    gomail.TLSPolicy
	tls         *tls.Config
	login       *url.Userinfo
	from        *netmail.Address
}

func newRelay(raw string, from *netmail.Address) (Transport, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Hostname() == "" || u.Path != "" && u.Path != "/" || strings.ContainsAny(raw, "?#") {
		return nil, errSMTPURL
	}
	r := &relay{host: u.Hostname(), implicitTLS: u.Scheme == "smtps", login: u.User, from: from}
	usualPort, known := map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme]
	r.port = cmp.Or(u.Port(), usualPort)
	if port, err := strconv.ParseUint(r.port, 10, 16); !known || err != nil || port == 0 {
		return nil, errSMTPURL
	}
	r.tls = &tls.Config{ServerName: r.host, MinVersion: tls.VersionTLS12}
	r.startTLS = gomail.TLSMandatory
	if addr, err := netip.ParseAddr(r.host); r.implicitTLS || r.host == "localhost" || err == nil && addr.IsLoopback() {
		r.startTLS = gomail.NoTLS
	}
	return r, nil
}

func (r *relay) Deliver(ctx context.Context, l Letter) error {
	msg, err := l.compose(r.from)
	if err != nil {
		return err
	}
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	options := []gomail.Option{
		gomail.WithTLSPolicy(r.startTLS),
		gomail.WithTLSConfig(r.tls),
		gomail.WithDialContextFunc(func(dialing context.Context, _, _ string) (net.Conn, error) {
			conn, err := r.dial(dialing)
			if err == nil {
				// The library heeds a context only while it dials, and leaves a failed greeting open.
				context.AfterFunc(ctx, func() { _ = conn.Close() })
			}
			return conn, err
		}),
	}
	if r.login != nil {
		password, _ := r.login.Password()
		options = append(options, gomail.WithUsername(r.login.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin))
	}
	client, err := gomail.NewClient(r.host, options...)
	if err != nil {
		return err
	}
	// Once the server has the message, a failed goodbye is no reason to send it again.
	if err := client.DialAndSendWithContext(ctx, msg); err != nil && !msg.IsDelivered() {
		return explain(err)
	}
	return nil
}

func (r *relay) dial(ctx context.Context) (net.Conn, error) {
	address := net.JoinHostPort(r.host, r.port)
	if r.implicitTLS {
		return (&tls.Dialer{Config: r.tls}).DialContext(ctx, "tcp", address)
	}
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

// explain keeps a reply's code and drops its words, which may repeat an address or a login.
func explain(err error) error {
	if failure, ok := errors.AsType[*gomail.SendError](err); ok {
		code := failure.ErrorCode()
		reply := strings.TrimSpace(strconv.Itoa(code) + " " + failure.EnhancedStatusCode())
		switch {
		case code == 0:
			return fmt.Errorf("the exchange with the mail server broke off while %s", failure.Reason)
		case failure.Reason == gomail.ErrSMTPRcptTo && code >= 500 && code != authRequired:
			return fmt.Errorf("%w: the mail server refused the recipient with %s", errUndeliverable, reply)
		}
		return fmt.Errorf("the mail server answered %s while %s: see its log", reply, failure.Reason)
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return fmt.Errorf("the mail server refused the greeting or the login with %d: check --smtp-url", reply.Code)
	}
	return fmt.Errorf("connect to the mail server: %w", err)
}
