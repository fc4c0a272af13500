package backend

import (
	"encoding/base64"
	"fmt"
	"strings"

	"golang.org/x/crypto/ssh"
)

// FormatKey writes a public key as "type base64".
func FormatKey(key ssh.PublicKey) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key)))
}

// CleanKeys decodes each key and writes it afresh, so that nothing but the key
// itself reaches a node. A comment is dropped, and a line with options refused.
func CleanKeys(keys []string) ([]string, error) {
	clean := make([]string, len(keys))
	for i, text := range keys {
		key, ok := parseKey(text)
		if !ok {
			// The text may be a private key, so the error doesn't quote it.
			return nil, fmt.Errorf(`key %d is not an SSH public key of the form "type base64"`, i+1)
		}
		clean[i] = FormatKey(key)
	}
	return clean, nil
}

func parseKey(text string) (ssh.PublicKey, bool) {
	fields := strings.Fields(text)
	if len(fields) < 2 {
		return nil, false
	}
	wire, err := base64.StdEncoding.DecodeString(fields[1])
	if err != nil {
		return nil, false
	}
	key, err := ssh.ParsePublicKey(wire)
	return key, err == nil && key.Type() == fields[0]
}
