package demo

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// RunAs implements [backend.Backend].
func (b *Backend) RunAs(ctx context.Context, node backend.Node, user, program string, input []byte) (output []byte, _ error) {
	err := b.store.edit(ctx, user, func(r *record) (err error) {
		a := r.accountOn(node.ID)
		if a.Released {
			return backend.ErrReleased
		}
		if _, err := os.Stat(r.home(a)); err != nil {
			return err
		}
		a.Used = true
		if err := r.save(); err != nil {
			return err
		}
		cmd := exec.CommandContext(ctx, "/bin/sh", "-c", program)
		cmd.Dir, cmd.Env, cmd.Stdin = r.home(a), environment(user, r.home(a)), bytes.NewReader(input)
		cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
		output, err = boundedOutput(ctx, cmd)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("run as %s: %w", user, err)
	}
	return output, nil
}

func boundedOutput(ctx context.Context, cmd *exec.Cmd) ([]byte, error) {
	pipe, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	// A child that outlives the program may hold the pipe open.
	defer context.AfterFunc(ctx, func() { pipe.Close() })()
	output, readErr := io.ReadAll(io.LimitReader(pipe, backend.MaxRunOutputBytes))
	pipe.Close()
	if err := cmd.Wait(); err != nil {
		return nil, fmt.Errorf("%w: %.600q", err, output)
	}
	return output, readErr
}

// sshWrapper has a tenant's ssh read the tenant's configuration. By itself it would
// read that of the user who runs Allot.
const sshWrapper = `#!/bin/sh
[ ! -f "$HOME/.ssh/config" ] || set -- -F "$HOME/.ssh/config" "$@"
PATH=${PATH#*:}
exec ssh "$@"
`

// installTools fills the folder that comes first in a tenant's PATH.
func (s store) installTools() error {
	path := s.path(toolsFolder, "ssh")
	if err := replaceFile(path, []byte(sshWrapper)); err != nil {
		return err
	}
	return os.Chmod(path, 0o700)
}

// environment is that of a tenant's processes. Allot's own holds its secrets, so none of it is passed on.
func environment(user, home string) []string {
	return []string{
		"PATH=" + filepath.Join(home, "..", "..", toolsFolder) + ":/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin",
		"HOME=" + home,
		"USER=" + user,
		"LOGNAME=" + user,
		"SHELL=" + loginShell(),
		markFor(home),
	}
}

func loginShell() string {
	if _, err := os.Stat("/bin/bash"); err != nil {
		return "/bin/sh"
	}
	return "/bin/bash"
}
