package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"
	"unicode"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// renewalMargin is how long before its expiry a token is renewed.
const renewalMargin = time.Minute

// A TokenSource supplies bearer tokens that change. It is safe for concurrent use.
type TokenSource interface {
	// Token returns the token for a call. If the server has just turned one
	// down, refused is that token: return a newer one, or the same if there is none.
	Token(ctx context.Context, refused string) (string, error)
}

// A lease is a token that expires.
type lease struct {
	token  string
	expiry time.Time
}

// serves reports whether the token is worth sending.
func (l lease) serves(refused string) bool {
	return l.token != refused && time.Until(l.expiry) > renewalMargin
}

type fixedToken string

func (t fixedToken) Token(context.Context, string) (string, error) { return string(t), nil }

// tokenFile is the path of a file that holds a token. It is read for each
// call, since platforms such as Kubernetes replace it as it expires.
type tokenFile string

func (path tokenFile) Token(context.Context, string) (string, error) {
	data, err := os.ReadFile(string(path))
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		// The path is not quoted back, as it may be a token in the wrong place.
		return "", fmt.Errorf("%w file can't be read: %w. Set %s to the path of a file that holds the token", ErrToken, failure.Err, TokenFileVar)
	}
	text, _, err := transform.Bytes(utf.BOMOverride(transform.Nop), data)
	// A token is ASCII, so UTF-16 without a byte-order mark differs only by its zeros.
	token := strings.TrimSpace(string(bytes.ReplaceAll(text, []byte{0}, nil)))
	if err != nil || !wellFormed(token) {
		return "", fmt.Errorf("%w file %s is empty or holds more than a token: put the token in it alone", ErrToken, path)
	}
	return token, nil
}

func wellFormed(token string) bool {
	return token != "" && !strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII })
}
