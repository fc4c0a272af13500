package sshkey

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/ssh"
)

func newPair(tb testing.TB) (public string, private ed25519.PrivateKey) {
	private = ed25519.NewKeyFromSeed([]byte(rand.Text() + "123456"))
	key, err := ssh.NewPublicKey(private.Public())
	require.NoError(tb, err)
	return Key{PublicKey: key}.Bare(), private
}

func TestAKeyReadsTheSameHoweverItWasSaved(t *testing.T) {
	bare, _ := newPair(t)
	want := bare + " me@laptop"
	kind, blob, _ := strings.Cut(bare, " ")
	for _, saved := range []string{
		kind + "\n" + blob + "\nme@laptop", kind + " " + blob[:40] + "\r\n" + blob[40:] + " me@laptop",
		beginRFC4716 + "\r\nSubject: me\r\nComment: \"me@\\\r\nlaptop\"\r\n" + blob[:64] + "\r\n" + blob[64:] + "\r\n" + endRFC4716 + "\r\n",
		want + "\n", want + "\r\n", "\uFEFF" + want, "  " + want + "  \n\n", "# my key\r" + want + "\r",
		strings.ReplaceAll(want, " ", "\t"), strings.ReplaceAll(want, " ", "\u00a0"), want + "\n\x1a", bare + " me@\x1blaptop",
	} {
		key, err := Parse(saved)
		require.NoError(t, err, "%q", saved)
		assert.Equal(t, want, key.String(), "%q", saved)
	}
	key, err := ParseHost("[gpu-1]:2222,10.0.0.1 " + bare)
	require.NoError(t, err)
	assert.Equal(t, bare, key.String())
}

func TestWhatIsNotOnePublicKeyIsRefusedWithTheNextStep(t *testing.T) {
	bare, private := newPair(t)
	block, err := ssh.MarshalPrivateKey(private, "")
	require.NoError(t, err)
	small, err := rsa.GenerateKey(rand.Reader, 1024)
	require.NoError(t, err)
	weak, err := ssh.NewPublicKey(small.Public())
	require.NoError(t, err)

	for text, want := range map[string]string{
		string(pem.EncodeToMemory(block)):    "is a private key",
		"PuTTY-User-Key-File-3: ssh-ed25519": "is a private key",
		"---- BEGIN SSH2 PUBLIC KEY ----":    "ssh-keygen -i -f",
		"":                                   "whole line",
		"~/.ssh/id_ed25519.pub":              "whole line",
		bare[:len(bare)-4]:                   "whole line",
		strings.Replace(bare, "ssh-ed25519", "ssh-rsa", 1): "whole line",
		bare + "\n" + bare:          "more than one line",
		bare + " " + bare:           "more than one key",
		`command="id" ` + bare:      "has options",
		Key{PublicKey: weak}.Bare(): "1024 bits",
	} {
		_, err := Parse(text)
		assert.ErrorContains(t, err, want, text)
	}
	_, err = ParseHost("@cert-authority * " + bare)
	assert.ErrorContains(t, err, "marker")
}

func FuzzAParsedKeyIsOneLineThatParsesToItself(f *testing.F) {
	bare, _ := newPair(f)
	f.Add(bare + " me@laptop\r\n")
	f.Add(bare + " a\u2028b \x00 \xff")
	f.Fuzz(func(t *testing.T, text string) {
		key, err := Parse(text)
		if err != nil {
			return
		}
		assert.NotRegexp(t, `[[:cntrl:]]`, key.String())
		again, err := Parse(key.String())
		require.NoError(t, err)
		assert.Equal(t, key.Bare(), again.Bare())
	})
}
