package sshbackend

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshkey"
)

// A connection is a login on a node.
type connection struct {
	client      *ssh.Client
	hostKey     ssh.PublicKey
	maxPatience time.Duration
	close       func()
	// deployment tells this Allot from others that use the host. Each has a key of its own.
	deployment string
}

// connect logs in to the node. The ssh package takes no context, so the end of
// ctx closes the socket, which ends whatever is waiting on it.
func (b *Backend) connect(ctx context.Context, node backend.Node) (*connection, error) {
	pinned, err := parsePin(node.HostKey)
	if err != nil {
		return nil, err
	}
	addr := net.JoinHostPort(node.Host, strconv.Itoa(node.Port))
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", backend.ErrUnreachable, err)
	}
	stop := context.AfterFunc(ctx, func() { _ = socket.Close() })
	conn := &connection{maxPatience: b.maxPatience, deployment: ssh.FingerprintSHA256(b.signer.PublicKey()), close: func() {
		stop()
		_ = socket.Close()
	}}

	client, channels, requests, err := ssh.NewClientConn(socket, addr, &ssh.ClientConfig{
		User:              node.User,
		Auth:              []ssh.AuthMethod{ssh.PublicKeys(b.signer)},
		HostKeyAlgorithms: sshkey.HostAlgorithms(pinned),
		HostKeyCallback: func(_ string, _ net.Addr, met ssh.PublicKey) error {
			// The callback runs again at each re-keying.
			if pinned == nil {
				pinned = met
			}
			if !bytes.Equal(met.Marshal(), pinned.Marshal()) {
				return fmt.Errorf("%w: %s has %s, and the pinned key is %s",
					backend.ErrHostKey, addr, fingerprint(met), fingerprint(pinned))
			}
			return nil
		},
	})
	if err != nil {
		conn.close()
		return nil, b.explainHandshake(ctx, err, node.User, addr)
	}
	conn.client, conn.hostKey = ssh.NewClient(client, channels, requests), pinned
	return conn, nil
}

func (b *Backend) explainHandshake(ctx context.Context, err error, user, addr string) error {
	switch {
	case errors.Is(err, backend.ErrHostKey):
		return cmp.Or(errors.Unwrap(err), err) // without the ssh package's preamble
	case strings.Contains(err.Error(), "unable to authenticate"): // the ssh package has no type for it
		return fmt.Errorf("%w: %s@%s doesn't accept %s",
			backend.ErrLoginRefused, user, addr, fingerprint(b.signer.PublicKey()))
	default:
		return fmt.Errorf("%w: no SSH handshake with %s: %w", backend.ErrUnreachable, addr, cmp.Or(ctx.Err(), err))
	}
}

// parsePin returns nil if no key is pinned.
func parsePin(hostKey string) (ssh.PublicKey, error) {
	if hostKey == "" {
		return nil, nil
	}
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(hostKey))
	if err != nil {
		return nil, fmt.Errorf("%w: the pinned key is not an SSH public key", backend.ErrHostKey)
	}
	return key, nil
}

func fingerprint(key ssh.PublicKey) string {
	return key.Type() + " " + ssh.FingerprintSHA256(key)
}
