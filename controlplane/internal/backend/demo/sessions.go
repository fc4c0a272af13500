package demo

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gliderlabs/ssh"
	gossh "golang.org/x/crypto/ssh"
	"golang.org/x/sys/unix"
)

// Each open connection holds the lock of a file of its own. So any replica can
// count them, and those of a replica that was killed don't count.

func (s store) sessionsOf(user string, seat int) string {
	return s.path(sessionsFolder, fmt.Sprintf("%s.%d", user, seat))
}

// noteLogins configures a connection to count as a session from its login to its end.
func (s server) noteLogins(ctx ssh.Context) *gossh.ServerConfig {
	return &gossh.ServerConfig{AuthLogCallback: func(conn gossh.ConnMetadata, _ string, refusal error) {
		if refusal != nil {
			return
		}
		if err := s.store.holdSession(ctx, conn.User(), s.seat); err != nil && ctx.Err() == nil {
			s.log.Error("can't count a session on a demo node", "error", err)
		}
	}}
}

func (s store) holdSession(ctx context.Context, user string, seat int) error {
	folder := s.sessionsOf(user, seat)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	path := filepath.Join(folder, rand.Text())
	lock, err := lockFile(ctx, path)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() {
		defer lock.Close()
		_ = os.Remove(path) // A file that stays is unlocked, and so is not counted.
	})
	return nil
}

// countSessions returns nil if it can't tell.
func (s store) countSessions(user string, seat int) *int64 {
	folder := s.sessionsOf(user, seat)
	entries, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var open int64
	for _, entry := range entries {
		switch err := tryShare(filepath.Join(folder, entry.Name())); {
		case errors.Is(err, unix.EWOULDBLOCK):
			open++
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return nil
		}
	}
	return &open
}

// tryShare takes a shared lock and drops it, so that those who count don't count each other.
func tryShare(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB)
}
