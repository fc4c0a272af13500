package sshhost

import (
	"bytes"
	"context"
	"crypto"
	"crypto/ed25519"
	"encoding/pem"
	"fmt"
	"net"
	"strconv"
	"strings"

	"golang.org/x/crypto/ssh"
)

// A Key is an SSH key pair, in each form that a test may want.
type Key struct {
	Signer ssh.Signer
	// Public is in authorized_keys form, as "type base64".
	Public string
	// PEM is the private key as the ssh command reads it.
	PEM []byte
}

// NewKey makes an Ed25519 key.
func NewKey() Key {
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		panic(err)
	}
	return keyOf(private)
}

// keyOf panics on a type of key that SSH doesn't have.
func keyOf(private crypto.Signer) Key {
	signer, err := ssh.NewSignerFromSigner(private)
	if err != nil {
		panic(err)
	}
	block, err := ssh.MarshalPrivateKey(private, "")
	if err != nil {
		panic(err)
	}
	return Key{
		Signer: signer,
		Public: strings.TrimSpace(string(ssh.MarshalAuthorizedKey(signer.PublicKey()))),
		PEM:    pem.EncodeToMemory(block),
	}
}

// A Login is what a tenant needs to reach an SSH server, be it a [Machine] or not.
type Login struct {
	Host    string
	Port    int
	HostKey string
	User    string
	Signer  ssh.Signer
}

// Login describes a login to this host.
func (m *Machine) Login(user string, signer ssh.Signer) Login {
	return Login{Host: m.Host, Port: m.Port, HostKey: m.HostKey, User: user, Signer: signer}
}

// Dial logs in. The connection closes when ctx ends.
func (l Login) Dial(ctx context.Context) (*ssh.Client, error) {
	hostKey, _, _, _, err := ssh.ParseAuthorizedKey([]byte(l.HostKey))
	if err != nil {
		return nil, fmt.Errorf("host key %q: %w", l.HostKey, err)
	}
	addr := net.JoinHostPort(l.Host, strconv.Itoa(l.Port))
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	client, channels, requests, err := ssh.NewClientConn(conn, addr, &ssh.ClientConfig{
		User:              l.User,
		Auth:              []ssh.AuthMethod{ssh.PublicKeys(l.Signer)},
		HostKeyCallback:   ssh.FixedHostKey(hostKey),
		HostKeyAlgorithms: []string{hostKey.Type()},
	})
	if err != nil {
		return nil, fmt.Errorf("log in as %s: %w", l.User, err)
	}
	return ssh.NewClient(client, channels, requests), nil
}

// Run logs in, runs a command, and returns its standard output without the
// final newline. The error of a failed command wraps an [ssh.ExitError].
func (l Login) Run(ctx context.Context, command string) (string, error) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	client, err := l.Dial(ctx)
	if err != nil {
		return "", err
	}
	session, err := client.NewSession()
	if err != nil {
		return "", fmt.Errorf("open a session as %s: %w", l.User, err)
	}
	var stdout, stderr bytes.Buffer
	session.Stdout, session.Stderr = &stdout, &stderr
	err = session.Run(command)
	return result(command, &stdout, &stderr, err)
}
