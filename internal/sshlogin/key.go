package sshlogin

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"

	"golang.org/x/crypto/ssh"
)

// NewKey makes a key to log in with, and returns it also as a file for ssh would have it.
func NewKey() (key ssh.Signer, file string) {
	// None of these fails for a key of this type.
	_, private, _ := ed25519.GenerateKey(nil)
	key, _ = ssh.NewSignerFromKey(private)
	block, _ := ssh.MarshalPrivateKey(private, "")
	return key, string(pem.EncodeToMemory(block))
}

// Certified returns key with its certificate, which is the line of a -cert.pub file.
func Certified(key ssh.Signer, certificate string) (ssh.Signer, error) {
	parsed, _, _, _, err := ssh.ParseAuthorizedKey([]byte(certificate))
	cert, ok := parsed.(*ssh.Certificate)
	if err != nil || !ok {
		return nil, errors.New("the certificate is malformed")
	}
	return ssh.NewCertSigner(cert, key)
}
