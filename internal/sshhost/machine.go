// Package sshhost runs a real OpenSSH host for tests and benchmarks.
//
// A host is a set of Linux namespaces around a copy-on-write view of the root
// folder, with sshd on a loopback port. Its accounts, files and processes are
// its own, and all of them vanish when it is closed or its owner is killed.
// It needs root, and the packages that tools/sshhost/fetch.sh unpacks.
//
// Tests call [Start]. Programs call [Launch].
package sshhost

import (
	"bufio"
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"
)

// The logins that trust the key given to [Start] or [Launch].
const (
	RootUser  = "root"
	SudoUser  = "sshhost-sudo"  // has passwordless sudo
	PlainUser = "sshhost-plain" // has no sudo
)

const (
	searchPath = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
	// pipeGrace is how long a finished command's children may hold its output open.
	pipeGrace = 5 * time.Second
)

//go:embed init.sh
var initScript string

// A Machine is a running host.
type Machine struct {
	Host string
	Port int
	// HostKey is the Ed25519 key in authorized_keys form, as "type base64".
	HostKey string
	// ECDSAHostKey is a second key, which a client gets only by asking for it.
	ECDSAHostKey string

	pid   string // of the host's first process, as seen from outside
	close func() error
}

// An Option changes how a host starts.
type Option func(*settings)

type settings struct {
	usePAM string
	gpus   []GPU
}

// WithoutPAM sets "UsePAM no", under which sshd judges accounts by itself.
func WithoutPAM() Option {
	return func(s *settings) { s.usePAM = "no" }
}

// WithGPUs gives the host an nvidia-smi that lists gpus. By default it has none.
func WithGPUs(gpus ...GPU) Option {
	return func(s *settings) { s.gpus = gpus }
}

// Launch starts a host whose logins trust authorizedKey, and returns once it
// accepts connections. The error wraps [ErrUnavailable] where no host can run.
func Launch(ctx context.Context, authorizedKey string, opts ...Option) (*Machine, error) {
	s := settings{usePAM: "yes"}
	for _, opt := range opts {
		opt(&s)
	}
	packages, err := requirements()
	if err != nil {
		return nil, err
	}
	m, err := boot(packages, authorizedKey, s)
	if err != nil {
		return nil, err
	}
	if err := m.serve(ctx, s); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// boot starts the host's first process, and waits until it has laid out the files.
func boot(packages, authorizedKey string, s settings) (*Machine, error) {
	port, reservation, err := reservePort()
	if err != nil {
		return nil, fmt.Errorf("reserve a port: %w", err)
	}

	var stderr bytes.Buffer
	cmd := exec.Command("unshare", append(unshareFlags(), "/bin/sh", "-c", initScript)...)
	cmd.Dir = packages
	cmd.Stderr = &stderr
	cmd.Env = []string{
		searchPath,
		"PORT=" + strconv.Itoa(port),
		"USE_PAM=" + s.usePAM,
		"AUTHORIZED_KEY=" + authorizedKey,
		"SUDO_USER_NAME=" + SudoUser,
		"PLAIN_USER_NAME=" + PlainUser,
	}
	lifeline, stdout, err := startPiped(cmd)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("start the host: %w", err), reservation.Close())
	}

	m := &Machine{Host: "127.0.0.1", Port: port}
	m.close = sync.OnceValue(func() error {
		return errors.Join(lifeline.Close(), cmd.Wait(), reservation.Close())
	})
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		err = m.Close()
		return nil, fmt.Errorf("set up the host: %w: %s", err, &stderr)
	}
	m.pid = strings.TrimSpace(line)
	return m, nil
}

func startPiped(cmd *exec.Cmd) (stdin io.Closer, stdout io.Reader, err error) {
	if stdin, err = cmd.StdinPipe(); err != nil {
		return nil, nil, err
	}
	if stdout, err = cmd.StdoutPipe(); err != nil {
		return nil, nil, err
	}
	return stdin, stdout, cmd.Start()
}

func (m *Machine) serve(ctx context.Context, s settings) error {
	if s.gpus != nil {
		if err := m.writeProgram(ctx, nvidiaSMIPath, listingScript(s.gpus)); err != nil {
			return err
		}
	}
	if err := m.newHostKeys(ctx); err != nil {
		return err
	}
	return m.startSSHD(ctx)
}

// Close ends the host's processes, and returns when they are gone.
func (m *Machine) Close() error {
	return m.close()
}

// Exec runs a shell command inside the host as root, and returns its standard
// output without the final newline. It doesn't go through sshd.
func (m *Machine) Exec(ctx context.Context, command string) (string, error) {
	return m.exec(ctx, command, "")
}

func (m *Machine) exec(ctx context.Context, command, stdin string) (string, error) {
	// A closed host's PID may pass to one of the machine's own processes.
	const onlyInHost = "[ -d /run/sshhost ] || exit 125\n"
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "nsenter", "--target", m.pid,
		"--mount", "--pid", "--uts", "--ipc", "/bin/sh", "-c", onlyInHost+command)
	cmd.Env = []string{searchPath, "HOME=/root"}
	cmd.Stdin = strings.NewReader(stdin)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	cmd.WaitDelay = pipeGrace
	err := cmd.Run()
	return result(command, &stdout, &stderr, err)
}

func (m *Machine) writeFile(ctx context.Context, path, mode, content string) error {
	_, err := m.exec(ctx, fmt.Sprintf("cat >%[1]s.new && chmod %[2]s %[1]s.new && mv %[1]s.new %[1]s", path, mode), content)
	return err
}

func (m *Machine) writeProgram(ctx context.Context, path, script string) error {
	return m.writeFile(ctx, path, "755", "#!/bin/sh\n"+script+"\n")
}

func result(command string, stdout, stderr *bytes.Buffer, err error) (string, error) {
	if err != nil {
		err = fmt.Errorf("run %q: %w: %s", command, err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSuffix(stdout.String(), "\n"), err
}
