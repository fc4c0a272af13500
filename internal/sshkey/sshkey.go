// Package sshkey reads SSH public keys as people paste and save them.
//
// Its errors complete a sentence that starts with the field's name, and never
// quote the input, which may be a private key.
package sshkey

import (
	"bytes"
	"crypto/rsa"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/crypto/ssh"
)

const (
	minRSABits      = 2048
	maxCommentRunes = 200
)

// ErrPrivate is returned for a private key.
var ErrPrivate = errors.New("is a private key; keep that secret, and give the .pub file that lies beside it")

// A Key is a public key with its comment.
type Key struct {
	ssh.PublicKey
	Comment string
}

// Bare returns "type base64", which identifies the key.
func (k Key) Bare() string {
	return string(bytes.TrimSpace(ssh.MarshalAuthorizedKey(k.PublicKey)))
}

// String returns the key as a line of a .pub file.
func (k Key) String() string { return strings.TrimSpace(k.Bare() + " " + k.Comment) }

// Parse reads the text of a .pub file that holds one key.
func Parse(text string) (Key, error) {
	return parse(text, func(string) error {
		return errors.New("has options or other text before the key; start it at the key's type, such as ssh-ed25519")
	})
}

// ParseHost reads a host key: a .pub file, or one line from ssh-keyscan or known_hosts.
func ParseHost(text string) (Key, error) {
	return parse(text, func(lead string) error {
		if strings.HasPrefix(lead, "@") {
			return errors.New("is a known_hosts marker line; give the host's own key")
		}
		return nil
	})
}

// parse leaves what stands before the key's type for checkLead to judge.
func parse(text string, checkLead func(string) error) (Key, error) {
	line, err := onlyLine(text)
	if err != nil {
		return Key{}, err
	}
	words := strings.Fields(line)
	for i := range len(words) - 1 {
		public, ok := decode(words[i], words[i+1])
		if !ok {
			continue
		}
		if i > 0 {
			if err := checkLead(words[0]); err != nil {
				return Key{}, err
			}
		}
		rest := words[i+2:]
		for j := range len(rest) - 1 {
			if _, second := decode(rest[j], rest[j+1]); second {
				return Key{}, errors.New("holds more than one key; give each on its own")
			}
		}
		return Key{public, cleanComment(strings.Join(rest, " "))}, checkKind(public)
	}
	return Key{}, errMalformed
}

var errMalformed = errors.New(`is not an SSH public key; give the whole line of a .pub file, such as "ssh-ed25519 AAAA… name"`)

// onlyLine returns the key as one line, without the lines that are blank or comments.
func onlyLine(text string) (string, error) {
	switch {
	case strings.Contains(text, "PRIVATE KEY--"), strings.Contains(text, "PuTTY-User-Key-File"):
		return "", ErrPrivate
	case strings.Contains(text, "PUBLIC KEY--"):
		return "", errors.New("is in PEM form; convert it with ssh-keygen -i -m PKCS8 -f FILE")
	}
	lines := strings.FieldsFunc(strings.ReplaceAll(text, "\uFEFF", ""), func(r rune) bool { return r == '\n' || r == '\r' })
	lines = slices.DeleteFunc(lines, func(line string) bool {
		line = strings.TrimFunc(line, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
		return line == "" || line[0] == '#'
	})
	switch {
	case len(lines) == 0:
		return "", errMalformed
	case strings.TrimSpace(lines[0]) == beginRFC4716:
		return fromRFC4716(lines[1:])
	case len(lines) == 1:
		return lines[0], nil
	}
	return unwrap(lines)
}

func decode(kind, encoded string) (ssh.PublicKey, bool) {
	blob, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, false
	}
	public, err := ssh.ParsePublicKey(blob)
	return public, err == nil && public.Type() == kind
}

// checkKind refuses what today's OpenSSH would not let in.
func checkKind(public ssh.PublicKey) error {
	if _, ok := public.(*ssh.Certificate); ok {
		return errors.New("is a certificate; give the plain public key")
	}
	if public.Type() == "ssh-dss" {
		return errors.New("is a DSA key, which OpenSSH no longer accepts; make one with ssh-keygen -t ed25519")
	}
	if crypto, ok := public.(ssh.CryptoPublicKey); ok {
		if key, ok := crypto.CryptoPublicKey().(*rsa.PublicKey); ok && key.N.BitLen() < minRSABits {
			return fmt.Errorf("is an RSA key of %d bits, and %d is the least; make one with ssh-keygen -t ed25519", key.N.BitLen(), minRSABits)
		}
	}
	return nil
}

func cleanComment(comment string) string {
	runes := slices.DeleteFunc([]rune(comment), unicode.IsControl)
	return strings.TrimSpace(string(runes[:min(len(runes), maxCommentRunes)]))
}
