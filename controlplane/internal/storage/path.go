package storage

import (
	"encoding/hex"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

// These let a tree be copied to any common file system.
const (
	maxNameBytes = 255
	maxPathBytes = 1024
)

// A path is checked names in form NFC, with slashes between. The empty one is the top of a namespace.
type path string

// parsePath reads a request's field that names a file or a folder. It may end in a slash.
func parsePath(field, text string) (path, error) {
	switch {
	case text == "":
		return "", fault.Invalid(field, "is missing; give one such as data/train.csv")
	case !utf8.ValidString(text):
		return "", fault.Invalid(field, "is not UTF-8; convert the name, or choose another")
	case text[0] == '/' || drive.MatchString(text):
		return "", fault.Invalid(field, "is absolute; give it from the top of the namespace, such as data/train.csv")
	}
	text = norm.NFC.String(strings.TrimSuffix(text, "/"))
	if len(text) > maxPathBytes {
		return "", fault.Invalid(field, "has %d bytes, and may have %d; shorten it", len(text), maxPathBytes)
	}
	for name := range strings.SplitSeq(text, "/") {
		if len(name) > maxNameBytes {
			return "", fault.Invalid(field, "has a name of %d bytes, and one may have %d; shorten it", len(name), maxNameBytes)
		}
		if flaw := flawOf(name); flaw != "" {
			return "", fault.Invalid(field, "has %s; leave that out", flaw)
		}
		if flaw := encodedFlawOf(name); flaw != "" {
			return "", fault.Invalid(field, "has, percent-encoded, %s; leave that out", flaw)
		}
	}
	return path(text), nil
}

var (
	drive  = regexp.MustCompile(`^[A-Za-z]:/`)
	escape = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
)

func flawOf(name string) string {
	switch {
	case name == "":
		return "two slashes in a row"
	case name == "." || name == "..":
		return `the name "` + name + `"`
	case strings.Contains(name, "/"):
		return "a slash"
	case strings.Contains(name, `\`):
		return "a backslash"
	case strings.ContainsFunc(name, isControl):
		return "a control character"
	case strings.Contains(name, "\xc0") || strings.Contains(name, "\xc1"):
		return "an overlong form of an ASCII character"
	}
	return ""
}

// isControl includes the overrides of direction, which can disguise a name's extension.
func isControl(r rune) bool { return unicode.IsControl(r) || r == '\u202d' || r == '\u202e' }

// encodedFlawOf finds what a name would turn into in a program that decodes it, however often.
func encodedFlawOf(name string) string {
	for escape.MatchString(name) {
		name = escape.ReplaceAllStringFunc(name, func(code string) string {
			b, _ := hex.DecodeString(code[1:])
			return string(b)
		})
		if flaw := flawOf(name); flaw != "" {
			return flaw
		}
	}
	return ""
}

func (p path) split() (parent path, name string) {
	slash := strings.LastIndexByte(string(p), '/')
	return p[:max(slash, 0)], string(p[slash+1:])
}

// prefix is what all the paths below a folder start with.
func (p path) prefix() string {
	if p == "" {
		return ""
	}
	return string(p) + "/"
}

// past is the first text after all that start with a folder's prefix.
func (p path) past() string { return string(p) + string('/'+1) }
