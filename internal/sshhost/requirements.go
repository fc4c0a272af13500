package sshhost

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
)

// ErrUnavailable means that this machine can't run a host.
var ErrUnavailable = errors.New("no real SSH host can run here")

func unshareFlags() []string {
	return []string{"--mount", "--pid", "--uts", "--ipc", "--fork", "--kill-child"}
}

// requirements checks the machine, and returns the folder of unpacked packages.
var requirements = sync.OnceValues(func() (string, error) {
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		return "", fmt.Errorf("%w: it takes root on Linux", ErrUnavailable)
	}
	if out, err := exec.Command("unshare", append(unshareFlags(), "true")...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: unshare: %w: %s", ErrUnavailable, err, bytes.TrimSpace(out))
	}
	return findPackages()
})

// findPackages looks upwards, since each package's tests run in its own folder.
func findPackages() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		packages := filepath.Join(dir, ".cache", "sshhost", "root")
		if _, err := os.Stat(packages); err == nil {
			return packages, nil
		}
	}
	return "", fmt.Errorf("%w: its packages are missing; run tools/sshhost/fetch.sh", ErrUnavailable)
}
