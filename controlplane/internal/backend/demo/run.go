package demo

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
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
