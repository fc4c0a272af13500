// Package sshlogin logs in to a node with a certificate, and holds the node to its pinned host key.
package sshlogin

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"strconv"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Dial logs in, and hands any banner to banner, which may be nil.
// ctx bounds the login alone: the connection lasts until it is closed.
func Dial(ctx context.Context, node *allotv1.AllocationNode, signer ssh.Signer, banner ssh.BannerCallback) (*ssh.Client, error) {
	pinned, err := HostKey(node)
	if err != nil {
		return nil, err
	}
	addr := net.JoinHostPort(node.Host, strconv.Itoa(int(node.Port)))
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", addr)
	if err != nil {
		return nil, err
	}
	// The ssh package takes no context, and closes the socket when it fails.
	stop := context.AfterFunc(ctx, func() { _ = socket.Close() })
	conn, channels, requests, err := ssh.NewClientConn(socket, addr, &ssh.ClientConfig{
		User:              node.User,
		Auth:              []ssh.AuthMethod{ssh.PublicKeys(signer)},
		HostKeyAlgorithms: sshkey.HostAlgorithms(pinned),
		BannerCallback:    banner,
		HostKeyCallback:   ssh.FixedHostKey(pinned),
	})
	if !stop() || err != nil {
		return nil, fmt.Errorf("log in to %s: %w", addr, cmp.Or(ctx.Err(), err))
	}
	return ssh.NewClient(conn, channels, requests), nil
}

// HostKey returns the key that a node must show.
func HostKey(node *allotv1.AllocationNode) (ssh.PublicKey, error) {
	key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(node.HostKey))
	if err != nil {
		return nil, fmt.Errorf("%s has no pinned host key", node.Host)
	}
	return key, nil
}
