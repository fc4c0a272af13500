package sshkey

import (
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
)

const (
	beginRFC4716 = "---- BEGIN SSH2 PUBLIC KEY ----"
	endRFC4716   = "---- END SSH2 PUBLIC KEY ----"
	// maxWrappedLines is room for the largest RSA key in narrow columns.
	maxWrappedLines = 100
)

// fromRFC4716 reads what follows the first line of a key that PuTTY saved.
func fromRFC4716(lines []string) (string, error) {
	// A backslash at the end of a line continues a header on the next.
	text, rest, ended := strings.Cut(strings.ReplaceAll(strings.Join(lines, "\n"), "\\\n", ""), endRFC4716)
	if strings.Contains(rest, beginRFC4716) || strings.Contains(rest, " AAAA") {
		return "", errors.New("holds more than one key; give each on its own")
	}
	var comment string
	var body strings.Builder
	for line := range strings.Lines(text) {
		switch tag, value, header := strings.Cut(strings.TrimSpace(line), ":"); {
		case !header:
			body.WriteString(tag)
		case strings.EqualFold(tag, "Comment"):
			comment = strings.Trim(value, ` "`)
		}
	}
	blob, notBase64 := base64.StdEncoding.DecodeString(body.String())
	public, err := ssh.ParsePublicKey(blob)
	if !ended || notBase64 != nil || err != nil {
		return "", errors.New("is in RFC 4716 form, but is damaged or cut short; save it again, or convert it with ssh-keygen -i -f FILE")
	}
	return Key{public, comment}.String(), nil
}

// unwrap joins the lines into which an editor or a mail program broke one key.
func unwrap(lines []string) (string, error) {
	words := strings.Fields(strings.Join(lines, " "))
	for end := 2; end <= min(len(words), maxWrappedLines); end++ {
		encoded, comment := strings.Join(words[1:end], ""), words[end:]
		if _, ok := decode(words[0], encoded); ok && !slices.ContainsFunc(comment, startsKey) {
			return strings.Join(append([]string{words[0], encoded}, comment...), " "), nil
		}
	}
	return "", errors.New("has more than one line; give one key, on one line")
}

// startsKey goes by the length that every key's encoding starts with.
func startsKey(word string) bool { return strings.HasPrefix(word, "AAAA") }
