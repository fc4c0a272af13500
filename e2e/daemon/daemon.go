// Package daemon runs a long-lived program, such as allot dev, as a child of a
// test or a benchmark.
package daemon

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// patience bounds each wait, so that a hang ends in an error with the output.
const patience = 3 * time.Minute

// The lines by which the two servers say that they are ready. The group is the URL.
var (
	DevReady    = regexp.MustCompile(`is ready at (\S+)\n`)
	ServerReady = regexp.MustCompile(`listening\W+url\W+([^\s"]+).*\n`)
)

// A Daemon is a running program.
type Daemon struct {
	cmd    *exec.Cmd
	output transcript
	exited chan struct{}
	err    error // set before exited closes
}

// Start runs cmd, and records all that it prints.
func Start(cmd *exec.Cmd) (*Daemon, error) {
	d := &Daemon{cmd: cmd, output: transcript{grew: make(chan struct{}, 1)}, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &d.output, &d.output
	cmd.WaitDelay = time.Second // An orphan may hold the output open.
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		d.err = cmd.Wait()
		close(d.exited)
	}()
	return d, nil
}

// Pid returns the program's process ID.
func (d *Daemon) Pid() int { return d.cmd.Process.Pid }

// Output returns what the program has printed so far, on both streams.
func (d *Daemon) Output() string { return d.output.String() }

// Await waits until the output matches pattern, and returns the match's last group.
func (d *Daemon) Await(ctx context.Context, pattern *regexp.Regexp) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var failure error
	for {
		if match := pattern.FindStringSubmatch(d.Output()); match != nil {
			return match[len(match)-1], nil
		}
		if failure != nil {
			return "", fmt.Errorf("wait for %s to print %q: %w\n%s", d.cmd.Path, pattern, failure, d.Output())
		}
		select {
		case <-d.output.grew:
		case <-d.exited:
			failure = errors.New(d.cmd.ProcessState.String())
		case <-ctx.Done():
			failure = ctx.Err()
		}
	}
}

// Signal sends the program a signal. It fails if the program has ended.
func (d *Daemon) Signal(signal os.Signal) error { return d.cmd.Process.Signal(signal) }

// Stop sends the program a signal unless it has ended, and then is [Daemon.Wait].
func (d *Daemon) Stop(signal os.Signal) error {
	if err := d.cmd.Process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	return d.Wait()
}

// Wait waits for the program's end, and returns nil if its status is 0.
func (d *Daemon) Wait() error {
	overdue := time.AfterFunc(patience, func() { _ = d.cmd.Process.Kill() })
	defer overdue.Stop()
	<-d.exited
	if d.err != nil {
		return fmt.Errorf("%s: %w\n%s", d.cmd.Path, d.err, d.Output())
	}
	return nil
}

// Environ returns this process's environment without its settings of Allot and
// Terraform, which would point a child at the user's own server, and with extra.
// Its config folder can't exist, so a child finds no saved login either.
func Environ(extra ...string) []string {
	own := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "ALLOT_") || strings.HasPrefix(v, "TF_")
	})
	return slices.Concat(own, []string{"ALLOT_CONFIG_DIR=" + os.DevNull}, extra)
}

// Source returns the variables that a shell has after it sources a file, as NAME=value.
func Source(path string) ([]string, error) {
	cmd := exec.Command("/bin/sh", "-ec", `. "$1"; exec /usr/bin/env -0`, "sh", path)
	cmd.Env = Environ()
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("source %s: %w", path, err)
	}
	return strings.Split(strings.TrimSuffix(string(out), "\x00"), "\x00"), nil
}

// Lookup returns a variable's value in env, where the last one counts.
func Lookup(env []string, name string) string {
	for _, v := range slices.Backward(env) {
		if value, ok := strings.CutPrefix(v, name+"="); ok {
			return value
		}
	}
	return ""
}

// A transcript is a buffer that can be read and watched while it is written.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
	grew chan struct{}
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	select {
	case t.grew <- struct{}{}:
	default:
	}
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}
