package localpg

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
)

// dataMajor returns the major version that made the cluster, or anyMajor if
// there is no cluster yet.
func (s *Server) dataMajor() (int, error) {
	if _, err := os.Lstat(s.path(dataDir)); errors.Is(err, fs.ErrNotExist) {
		return anyMajor, nil
	}
	text, err := s.read(versionFile)
	if err != nil {
		return 0, fmt.Errorf("the data is unreadable: %w; restore it, or move the folder away to start afresh", err)
	}
	major, err := strconv.Atoi(text)
	if err != nil || major < oldestMajor {
		return 0, fmt.Errorf("%s says %q, which is not version %d or later: restore the data, or move the folder away to start afresh",
			versionFile, text, oldestMajor)
	}
	return major, nil
}

// createCluster builds the cluster under another name and renames it last, so
// that a start that is cut short leaves nothing that passes for data.
func (s *Server) createCluster(ctx context.Context) error {
	s.log.Info("creating a PostgreSQL cluster", "dir", s.dir, "binaries", s.binDir)
	unfinished := s.path(unfinishedDir)
	if err := errors.Join(os.RemoveAll(unfinished), os.RemoveAll(s.path(passwordFile))); err != nil {
		return err
	}
	if err := os.Mkdir(unfinished, 0o700); err != nil {
		return err
	}
	if err := s.account.own(unfinished); err != nil {
		return err
	}
	// Text sorts by bytes on every machine, yet case folds beyond ASCII.
	ctype := "C.UTF-8"
	if runtime.GOOS == "darwin" {
		ctype = "en_US.UTF-8"
	}
	args := []string{
		"--username=" + superuser, "--auth-local=reject", "--auth-host=scram-sha-256",
		"--encoding=UTF8", "--locale=C", "--lc-ctype=" + ctype, "--no-instructions",
	}
	if s.throwaway {
		args = append(args, "--no-sync")
	}
	if err := s.run(ctx, unfinishedDir, "", "initdb", args...); err != nil {
		return err
	}
	if err := s.execOffline(ctx, unfinishedDir, "CREATE DATABASE "+database); err != nil {
		return err
	}
	return os.Rename(unfinished, s.path(dataDir))
}

// loadPassword reads the superuser's password, or sets one if none is on file.
func (s *Server) loadPassword(ctx context.Context) (err error) {
	if s.password, err = s.read(passwordFile); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s.password = rand.Text() // Letters and digits only, so it needs no quoting.
	if err := s.execOffline(ctx, dataDir, fmt.Sprintf("ALTER ROLE %s PASSWORD '%s'", superuser, s.password)); err != nil {
		return err
	}
	return s.write(passwordFile, s.password)
}

// execOffline runs one statement in single-user mode, which opens no port.
func (s *Server) execOffline(ctx context.Context, cluster, statement string) error {
	args := append([]string{"--single", "--exit_on_error=on", "--log_min_error_statement=panic"}, s.settings()...)
	return s.run(ctx, cluster, statement+"\n", "postgres", append(args, "postgres")...)
}

// run is launch, and waits for the program to succeed.
func (s *Server) run(ctx context.Context, cluster, stdin, program string, args ...string) error {
	p, err := s.launch(cluster, stdin, program, args...)
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		_ = p.stop() // Its exit status says only that it was interrupted.
		return context.Cause(ctx)
	case <-p.done:
	}
	if p.err != nil {
		return s.withLog(fmt.Errorf("%s: %w", program, p.err))
	}
	return nil
}

// launch starts one of PostgreSQL's programs on a cluster in the server's
// folder. The program's output replaces the log.
func (s *Server) launch(cluster, stdin, program string, args ...string) (*process, error) {
	dir, err := os.Open(s.path(cluster))
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	pgdata, err := s.account.pathTo(dir)
	if err != nil {
		return nil, err
	}
	log, err := os.OpenFile(s.path(logFile), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()

	cmd := s.account.command(filepath.Join(s.binDir, program), args...)
	cmd.Env = append(cmd.Env, "PGDATA="+pgdata)
	cmd.ExtraFiles = []*os.File{dir}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), log, log
	return s.group.start(cmd)
}
