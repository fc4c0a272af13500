package demo

import (
	"io"
	"os/exec"
	"syscall"
	"time"

	"github.com/creack/pty"
	"github.com/gliderlabs/ssh"
)

// drainGrace is how long a terminal stays open after its shell has exited, if a
// background job still holds it.
const drainGrace = time.Second

// startShell runs the session's command, or a shell, in home. The function that
// it returns waits for the end, and gives the exit status.
func startShell(session ssh.Session, home string) (wait func() int, err error) {
	cmd := exec.CommandContext(session.Context(), loginShell())
	if command := session.RawCommand(); command != "" {
		cmd.Args = append(cmd.Args, "-c", command)
	}
	cmd.Dir = home
	cmd.Env = environment(session.User(), home)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGHUP) }

	if terminal, resizes, ok := session.Pty(); ok {
		cmd.Env = append(cmd.Env, "TERM="+terminal.Term)
		return startOnTerminal(cmd, session, terminal.Window, resizes)
	}
	return startOnPipes(cmd, session)
}

func startOnPipes(cmd *exec.Cmd, session ssh.Session) (wait func() int, err error) {
	cmd.Stdout, cmd.Stderr = session, session.Stderr()
	// With cmd.Stdin set, Wait would last until the client closed its input.
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer stdin.Close()
		_, _ = io.Copy(stdin, session)
	}()
	return func() int { return exitStatus(cmd) }, nil
}

func startOnTerminal(cmd *exec.Cmd, session ssh.Session, size ssh.Window, resizes <-chan ssh.Window) (wait func() int, err error) {
	terminal, err := pty.StartWithSize(cmd, winsize(size))
	if err != nil {
		return nil, err
	}
	go func() {
		defer terminal.Close()
		for size := range resizes { // closed when the session is
			_ = pty.Setsize(terminal, winsize(size))
		}
	}()
	go func() { _, _ = io.Copy(terminal, session) }()
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		_, _ = io.Copy(verbatim(session), terminal)
	}()
	return func() int {
		status := exitStatus(cmd)
		select {
		case <-drained:
		case <-time.After(drainGrace):
		}
		return status
	}, nil
}

func winsize(size ssh.Window) *pty.Winsize {
	return &pty.Winsize{Rows: uint16(size.Height), Cols: uint16(size.Width)}
}

// exitStatus waits for cmd, and reports death by a signal as a shell does.
func exitStatus(cmd *exec.Cmd) int {
	if err := cmd.Wait(); err != nil && cmd.ProcessState == nil {
		return statusFailed
	}
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
		return 128 + int(status.Signal())
	}
	return cmd.ProcessState.ExitCode()
}
