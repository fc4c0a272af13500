package localpg

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"
)

const pollInterval = 10 * time.Millisecond

// Ports come from below the range that kernels give to outgoing connections,
// so that a server's port is likely to be free still at its next start.
const (
	lowestPort   = 20000
	highestPort  = 32767
	portAttempts = 20
)

var errPortTaken = errors.New("the port is taken")

// settings go on the command line, so they also hold for clusters made earlier.
func (s *Server) settings() []string {
	settings := []string{"--listen_addresses=" + loopback, "--unix_socket_directories="}
	if s.throwaway {
		return append(settings,
			"--max_connections=1000", // Dozens of test servers at once, each with a pool.
			"--fsync=off", "--synchronous_commit=off", "--full_page_writes=off", "--wal_level=minimal", "--max_wal_senders=0")
	}
	return append(settings, "--max_connections=300") // Several replicas can share the server.
}

// serve starts the postmaster on the port it had last, or else on a free one.
// Only PostgreSQL's own bind can tell, without a race, that a port is free.
func (s *Server) serve(ctx context.Context) error {
	saved, _ := s.read(portFile) // A missing or garbled file only costs the old port.
	port, err := strconv.ParseUint(saved, 10, 16)
	if s.port = int(port); err != nil || port == 0 {
		s.port = randomPort()
	}
	for range portAttempts {
		switch err := s.startPostmaster(ctx); {
		case err == nil:
			return s.write(portFile, strconv.Itoa(s.port))
		case !errors.Is(err, errPortTaken):
			return err
		}
		s.port = randomPort()
	}
	return s.withLog(fmt.Errorf("could not listen on any of %d ports of %s: check that loopback is up", portAttempts, loopback))
}

func randomPort() int { return lowestPort + rand.IntN(highestPort-lowestPort+1) }

// startPostmaster returns once the server is ready, which after a crash is
// once it has recovered.
func (s *Server) startPostmaster(ctx context.Context) error {
	p, err := s.launch(dataDir, "", "postgres", append(s.settings(), "--port="+strconv.Itoa(s.port))...)
	if err != nil {
		return err
	}
	for {
		if _, ready := s.postmasterStatus(); ready {
			s.postmaster = p
			return nil
		}
		select {
		case <-ctx.Done():
			_ = p.stop() // Its exit status says only that it was interrupted.
			return context.Cause(ctx)
		case <-p.done:
			if log, _ := s.read(logFile); strings.Contains(log, "could not create any TCP/IP sockets") {
				return errPortTaken
			}
			return s.withLog(fmt.Errorf("postgres ended before it was ready (%s)", p.cmd.ProcessState))
		case <-time.After(pollInterval):
		}
	}
}

// postmasterStatus reads postmaster.pid. The pid is 0 if there is none.
func (s *Server) postmasterStatus() (pid int, ready bool) {
	const statusLine = 7
	content, _ := s.read(pidFile)
	lines := strings.Split(content, "\n")
	pid, _ = strconv.Atoi(lines[0])
	return pid, len(lines) > statusLine && lines[statusLine] == "ready"
}
