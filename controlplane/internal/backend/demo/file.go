package demo

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const retryInterval = 5 * time.Millisecond

// lockFile takes a lock that holds across processes, until it is closed or its
// holder dies. It polls, because a blocking flock can't be cancelled.
func lockFile(ctx context.Context, path string) (io.Closer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	for {
		err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
		if err == nil {
			return file, nil
		}
		if errors.Is(err, unix.EWOULDBLOCK) {
			err = pause(ctx, retryInterval)
		}
		if err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
}

// replaceFile writes a file so that readers see the old content or the new,
// also if the writer is killed. The caller holds the file's lock.
func replaceFile(path string, data []byte) error {
	if err := os.WriteFile(path+".new", data, 0o600); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
