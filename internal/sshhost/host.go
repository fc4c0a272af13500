package sshhost

import (
	"context"
	"errors"
	"testing"

	"github.com/allot-cloud/allot/internal/suite"
)

// A Host is a [Machine] that belongs to a test. Its own methods fail that test
// instead of returning an error.
type Host struct {
	*Machine
	tb  testing.TB
	ctx context.Context
}

// Start starts a host whose logins trust authorizedKey, and closes it when the
// test ends. Where no host can run, it calls [suite.Unavailable].
func Start(tb testing.TB, authorizedKey string, opts ...Option) *Host {
	tb.Helper()
	// The host serves the test's clean-ups too, which run after its context ends.
	h := &Host{tb: tb, ctx: context.WithoutCancel(tb.Context())}
	machine, err := Launch(h.ctx, authorizedKey, opts...)
	if errors.Is(err, ErrUnavailable) {
		suite.Unavailable(tb, err.Error())
	}
	h.must(err)
	h.Machine = machine
	tb.Cleanup(func() { h.must(h.Close()) })
	return h
}

// Run is [Machine.Exec] for a command that must succeed.
func (h *Host) Run(command string) string {
	h.tb.Helper()
	out, err := h.Exec(h.ctx, command)
	h.must(err)
	return out
}

// HasUser reports whether the host has an account of that name.
func (h *Host) HasUser(user string) bool {
	h.tb.Helper()
	out, err := h.exec(h.ctx, `getent passwd "$(cat)" || [ $? = 2 ]`, user)
	h.must(err)
	return out != ""
}

// Stop makes the host refuse new connections until [Host.Restart]. Its
// accounts, processes and open connections live on.
func (h *Host) Stop() {
	h.tb.Helper()
	h.must(h.stopSSHD(h.ctx))
}

// Restart starts sshd afresh, on the same port.
func (h *Host) Restart() {
	h.tb.Helper()
	h.Stop()
	h.must(h.startSSHD(h.ctx))
}

// RotateHostKey gives the host new keys, as a reinstall would, and updates
// HostKey and ECDSAHostKey.
func (h *Host) RotateHostKey() {
	h.tb.Helper()
	h.must(h.newHostKeys(h.ctx))
	h.Restart()
}

func (h *Host) must(err error) {
	h.tb.Helper()
	if err != nil {
		h.tb.Fatalf("sshhost: %v", err)
	}
}
