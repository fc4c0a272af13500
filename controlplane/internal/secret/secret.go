// Package secret seals data at rest with AES-256-GCM under a master key that can be rotated.
// It also hashes passwords, and makes tokens and codes.
package secret

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

const (
	keyBytes = 32
	// A sealed value is: format, key ID, nonce, ciphertext, tag.
	format     = 1
	keyIDBytes = 4
)

// ErrUnknownKey means that a value was sealed under a key that is not in the ring.
var ErrUnknownKey = errors.New("it was sealed under another master key")

// A Keyring seals under its first key, and opens under any.
type Keyring struct{ keys []key }

type key struct {
	header []byte
	aead   cipher.AEAD
}

// NewKey returns a fresh master key, in base64.
func NewKey() string { return base64.StdEncoding.EncodeToString(random(keyBytes)) }

// ParseKeyring reads master keys in base64 or hex, separated by commas, newest first.
func ParseKeyring(text string) (*Keyring, error) {
	ring := new(Keyring)
	for i, encoded := range strings.Split(text, ",") {
		raw := decode(strings.TrimSpace(encoded))
		if raw == nil {
			return nil, fmt.Errorf("master key %d is not %d bytes in base64 or hex: make one with `allot master-key`", i+1, keyBytes)
		}
		block, err := aes.NewCipher(raw)
		if err != nil {
			return nil, err
		}
		aead, err := cipher.NewGCMWithRandomNonce(block)
		if err != nil {
			return nil, err
		}
		id := sha256.Sum256(raw)
		ring.keys = append(ring.keys, key{append([]byte{format}, id[:keyIDBytes]...), aead})
	}
	return ring, nil
}

func decode(encoded string) []byte {
	for _, try := range []func(string) ([]byte, error){
		hex.DecodeString, base64.RawStdEncoding.DecodeString, base64.RawURLEncoding.DecodeString,
	} {
		if raw, err := try(strings.TrimRight(encoded, "=")); err == nil && len(raw) == keyBytes {
			return raw
		}
	}
	return nil
}

// Seal encrypts plain. The label says where the value belongs: it opens only
// with the same one, so that it can't be moved to another row.
func (r *Keyring) Seal(label string, plain []byte) []byte {
	return r.keys[0].aead.Seal(bytes.Clone(r.keys[0].header), nil, plain, []byte(label))
}

// Open decrypts what Seal returned for this label.
func (r *Keyring) Open(label string, sealed []byte) ([]byte, error) {
	for _, k := range r.keys {
		if body, ok := bytes.CutPrefix(sealed, k.header); ok {
			return k.aead.Open(nil, nil, body, []byte(label))
		}
	}
	return nil, ErrUnknownKey
}

// IsCurrent reports whether a value is sealed under the newest key.
func (r *Keyring) IsCurrent(sealed []byte) bool { return bytes.HasPrefix(sealed, r.keys[0].header) }

// Reseal returns a sealed value as it is under the newest key.
func (r *Keyring) Reseal(label string, sealed []byte) ([]byte, error) {
	plain, err := r.Open(label, sealed)
	return r.Seal(label, plain), err
}

// CurrentPrefix starts every value that is sealed under the newest key.
func (r *Keyring) CurrentPrefix() []byte { return r.keys[0].header }
