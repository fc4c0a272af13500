// Package mailtest runs a real mail server, Mailpit, for a test.
package mailtest

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

const (
	patience  = 30 * time.Second
	pollEvery = 10 * time.Millisecond
)

// A Server is a running Mailpit. It listens on sockets of its own behind a
// loopback port that the test holds, so no other process can take the port.
type Server struct {
	// Addr is the host and port of its SMTP service.
	Addr string

	tb   testing.TB
	api  *http.Client
	down atomic.Bool
}

// An Email is a message as Mailpit understood it.
type Email struct {
	MessageID, Subject, Text, HTML string
	From                           Address
	To, Cc, Bcc                    []Address
}

// An Address is a sender or a recipient.
type Address struct{ Name, Address string }

// Start runs Mailpit, with any further flags, until the test ends.
func Start(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	program := find(tb)
	//nolint:usetesting // A test's own folder has too long a path for a socket.
	dir, err := os.MkdirTemp("", "mailpit")
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	smtpSocket, apiSocket := filepath.Join(dir, "smtp"), filepath.Join(dir, "api")

	cmd := exec.Command(program, append([]string{
		"--smtp", "unix:" + smtpSocket + ":600", "--listen", "unix:" + apiSocket + ":600",
		"--database", filepath.Join(dir, "mail.db"),
		"--disable-version-check", "--smtp-disable-rdns", "--quiet",
	}, flags...)...)
	// An MP_ variable could have it relay mail.
	cmd.Env = []string{}
	cmd.Stdout, cmd.Stderr = tb.Output(), tb.Output()
	require.NoError(tb, cmd.Start())
	tb.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	require.Eventually(tb, func() bool { return answers(smtpSocket) && answers(apiSocket) }, patience, pollEvery, "Mailpit did not start")

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	s := &Server{tb: tb, Addr: listener.Addr().String(), api: &http.Client{Transport: &http.Transport{
		DialContext: func(context.Context, string, string) (net.Conn, error) { return net.Dial("unix", apiSocket) },
	}}}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.forward(conn, smtpSocket)
		}
	}()
	return s
}

func find(tb testing.TB) string {
	tb.Helper()
	_, source, _, _ := runtime.Caller(0)
	for _, name := range []string{filepath.Join(filepath.Dir(source), "..", "..", "bin", "mailpit"), "mailpit"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	suite.Unavailable(tb, "Mailpit is not in bin/ or on PATH: run `make bin/mailpit`")
	return ""
}

func answers(socket string) bool {
	conn, err := net.Dial("unix", socket)
	return err == nil && conn.Close() == nil
}

func (s *Server) forward(client net.Conn, socket string) {
	defer client.Close()
	if s.down.Load() {
		return
	}
	server, err := net.Dial("unix", socket)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(server, client)
		_ = server.Close()
	}()
	_, _ = io.Copy(client, server)
}

// SetDown has every new connection dropped, or no longer.
func (s *Server) SetDown(down bool) { s.down.Store(down) }

// Emails returns all that has arrived, oldest first.
func (s *Server) Emails() []Email {
	s.tb.Helper()
	var list struct{ Messages []struct{ ID string } }
	s.get("messages?limit=1000", &list)
	emails := make([]Email, len(list.Messages))
	for i, summary := range list.Messages {
		s.get("message/"+summary.ID, &emails[i])
		emails[i].Text = strings.ReplaceAll(emails[i].Text, "\r\n", "\n")
	}
	slices.Reverse(emails)
	return emails
}

// Await returns all that has arrived, once that is count emails or more.
func (s *Server) Await(count int) []Email {
	s.tb.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(pollEvery) {
		emails := s.Emails()
		if len(emails) >= count {
			return emails
		}
		require.True(s.tb, time.Now().Before(deadline), "%d of %d emails arrived", len(emails), count)
	}
}

func (s *Server) get(path string, into any) {
	s.tb.Helper()
	resp, err := s.api.Get("http://localhost/api/v1/" + path)
	require.NoError(s.tb, err)
	defer resp.Body.Close()
	require.Equal(s.tb, http.StatusOK, resp.StatusCode)
	require.NoError(s.tb, json.NewDecoder(resp.Body).Decode(into))
}
