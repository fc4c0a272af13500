package sshhost

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"syscall"
)

// sshd writes its PID file once it listens, and removes it once it has stopped.
const (
	startScript = `cd /run/sshhost
		[ ! -e sshd.pid ] || exit 0
		/usr/sbin/sshd -f /run/sshhost/sshd_config -E /var/log/sshd.log &&
			timeout 30 sh -c 'until [ -s sshd.pid ]; do sleep 0.005; done' ||
			{ cat /var/log/sshd.log >&2; exit 1; }`
	stopScript = `cd /run/sshhost
		[ -e sshd.pid ] || exit 0
		kill "$(cat sshd.pid)" && timeout 30 sh -c 'while [ -e sshd.pid ]; do sleep 0.005; done'`
)

func (m *Machine) startSSHD(ctx context.Context) error {
	_, err := m.Exec(ctx, startScript)
	return err
}

func (m *Machine) stopSSHD(ctx context.Context) error {
	_, err := m.Exec(ctx, stopScript)
	return err
}

func (m *Machine) newHostKeys(ctx context.Context) error {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	first, second := NewKey(), keyOf(private)
	m.HostKey, m.ECDSAHostKey = first.Public, second.Public
	return errors.Join(
		m.writeFile(ctx, "/run/sshhost/ed25519", "600", string(first.PEM)),
		m.writeFile(ctx, "/run/sshhost/ecdsa", "600", string(second.PEM)),
	)
}

// reservePort binds a loopback port without listening on it. Linux lets sshd
// listen beside such a socket, and gives the port to nobody else while sshd is
// stopped.
func reservePort() (int, io.Closer, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		return 0, nil, err
	}
	syscall.CloseOnExec(fd)
	socket := os.NewFile(uintptr(fd), "reserved port")

	bindErr := syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}})
	shareErr := syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
	addr, err := syscall.Getsockname(fd)
	if err := errors.Join(bindErr, shareErr, err); err != nil {
		return 0, nil, errors.Join(err, socket.Close())
	}
	return addr.(*syscall.SockaddrInet4).Port, socket, nil
}
