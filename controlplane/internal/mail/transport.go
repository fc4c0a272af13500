package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	netmail "net/mail"
)

// localSender signs email that never leaves the machine.
const localSender = "Allot <allot@localhost>"

// A Transport takes letters on their way. Its errors hold no part of a message.
type Transport interface {
	Deliver(ctx context.Context, l Letter) error
}

// NewTransport returns a transport to the SMTP server if there is one, else to
// the folder if there is one, else to nowhere. It contacts no server.
func NewTransport(smtpURL, from, dir string) (Transport, error) {
	if smtpURL != "" && from == "" {
		return nil, errors.New(`email by SMTP needs a sender: give --mail-from, such as "Allot <allot@example.com>"`)
	}
	sender, err := netmail.ParseAddress(cmp.Or(from, localSender))
	switch {
	case err != nil:
		return nil, fmt.Errorf(`the sender %q is not an email address: give --mail-from, such as "Allot <allot@example.com>"`, from)
	case smtpURL != "":
		return newRelay(smtpURL, sender)
	case dir != "":
		return folder{dir, sender}, nil
	}
	return nowhere{}, nil
}

// nowhere has the outbox drop each letter with a warning.
type nowhere struct{}

func (nowhere) Deliver(context.Context, Letter) error {
	return fmt.Errorf("%w: no mail server is set. Give --smtp-url and --mail-from", errUndeliverable)
}
