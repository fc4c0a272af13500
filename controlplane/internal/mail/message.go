// Package mail sends email from a retried job, by SMTP or into a folder.
package mail

import (
	"errors"
	"fmt"
	"html/template"
	netmail "net/mail"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"
)

// errUndeliverable marks a failure that another attempt would only repeat.
var errUndeliverable = errors.New("it can't be delivered")

// A Message is an email to one person. All of it is text, and none is markup.
type Message struct {
	// To is a bare address.
	To, Subject string
	Paragraphs  []string
	// Code and Command, if given, follow the paragraphs, each apart and in monospace.
	Code, Command string
	// Page, if given, is the path of the console's page that does what Command does. It holds no secret.
	Page string
}

// A Letter is a message with what stays the same at each attempt to deliver it,
// by which a mailbox can tell a duplicate.
type Letter struct {
	Message
	ID   string
	Date time.Time
}

var page = template.Must(template.New("email").Parse(`<!DOCTYPE html>
<html lang="en">
<body style="font-family: sans-serif; line-height: 1.5; max-width: 40em">
{{range .Paragraphs}}<p>{{.}}</p>
{{end}}{{range .Blocks}}<pre style="background: #f3f3f3; color: #111; padding: 12px; white-space: pre-wrap; word-break: break-all">{{.}}</pre>
{{end}}</body>
</html>
`))

func (l Letter) compose(from *netmail.Address) (*gomail.Msg, error) {
	to, err := netmail.ParseAddress(l.To)
	if err != nil || to.Address != l.To {
		return nil, fmt.Errorf("%w: the recipient is not a bare email address", errUndeliverable)
	}
	var body struct{ Paragraphs, Blocks []string }
	var plain []string
	for _, paragraph := range l.Paragraphs {
		body.Paragraphs = append(body.Paragraphs, oneLine(paragraph))
		plain = append(plain, oneLine(paragraph))
	}
	for _, block := range []string{l.Code, l.Command} {
		if block != "" {
			body.Blocks = append(body.Blocks, oneLine(block))
			plain = append(plain, "    "+oneLine(block))
		}
	}

	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	msg.ToMailAddress(to)
	// A mail reader would decode what follows "=?".
	msg.Subject(strings.ReplaceAll(oneLine(l.Subject), "=?", "= ?"))
	msg.SetDateWithValue(l.Date)
	msg.SetMessageIDWithValue(l.ID + from.Address[strings.LastIndexByte(from.Address, '@'):])
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(gomail.TypeTextPlain, strings.Join(plain, "\n\n")+"\n")
	return msg, msg.AddAlternativeHTMLTemplate(page, body)
}

// oneLine keeps a user's text from starting a header, or posing as a command on a line of its own.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Bidi_Control)
	}), " ")
}
