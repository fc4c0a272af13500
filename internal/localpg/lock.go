package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"
)

var errLocked = errors.New("locked")

// tryLock takes an exclusive lock on path, or returns errLocked. The kernel
// holds it until every process that has the returned file has closed it or died.
func tryLock(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		f.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, errLocked
		}
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	return f, nil
}

// unlock frees the lock at once. Closing alone might not: a child that another
// goroutine is starting shares the file until its exec.
func unlock(f *os.File) {
	_ = syscall.Flock(int(f.Fd()), syscall.LOCK_UN) // Close frees it soon in any case.
	f.Close()
}

// evictOrphan ends whatever a killed owner left running, and returns the
// server lock.
//
// The lock, not postmaster.pid, tells whether anything is left: after a crash
// the number in that file may belong to a zombie or to a stranger, either of
// which PostgreSQL would take for a live server.
func (s *Server) evictOrphan(ctx context.Context) (*os.File, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, shutdownTimeout,
		fmt.Errorf("processes of an earlier server still hold %s: end them, then start again", serverLockFile))
	defer cancel()

	signalled := false
	for {
		lock, err := tryLock(s.path(serverLockFile))
		if err == nil {
			if err := os.Remove(s.path(pidFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				lock.Close()
				return nil, err
			}
			return lock, nil
		}
		if !errors.Is(err, errLocked) {
			return nil, err
		}
		if pid, _ := s.postmasterStatus(); pid > 0 && !signalled {
			s.log.Info("stopping the PostgreSQL server that an earlier run left", "pid", pid)
			_ = syscall.Kill(pid, fastShutdown) // It may have gone by itself.
			signalled = true
		}
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(pollInterval):
		}
	}
}
