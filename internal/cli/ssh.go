package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/crypto/ssh"
	"golang.org/x/term"

	"github.com/allot-cloud/allot/internal/sshkey"
	"github.com/allot-cloud/allot/internal/sshlogin"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	// sshFailed is the status of a failure that is not the remote command's, as in OpenSSH.
	sshFailed    = 255
	loginTimeout = 30 * time.Second
)

var clusterNode = option(func(f *pflag.FlagSet) { f.Uint("node", 0, "the `N`th node of a cluster, counted from 0") })

func sshCommand() *cobra.Command {
	cmd := bareCommand(theCaller, "ssh", "Open a shell on an allocation, or run a command there and exit as it does", runSSH, ofAllocation, clusterNode,
		option(func(f *pflag.FlagSet) { f.BoolP("tty", "t", false, "give the command a terminal") }))
	cmd.Use += " [-- COMMAND]"
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || cmd.ArgsLenAtDash() == 0 {
			return usageError(cmd, errors.New("ALLOCATION is missing"))
		}
		return nil
	}
	return failingWith(sshFailed, cmd)
}

func runSSH(s *session, req *allotv1.CreateSshCertificateRequest) error {
	client, err := enter(s, req)
	if err != nil {
		return err
	}
	defer client.Close()
	remote, err := client.NewSession()
	if err != nil {
		return err
	}
	remote.Stdin, remote.Stdout, remote.Stderr = s.cmd.InOrStdin(), s.cmd.OutOrStdout(), s.cmd.ErrOrStderr()

	// The remote shell reads the words, as it does those of ssh.
	command := strings.Join(s.cmd.Flags().Args()[1:], " ")
	if keyboard, ok := remote.Stdin.(*os.File); ok && isTerminal(keyboard) && (command == "" || s.isOn("tty")) {
		restore, err := lendTerminal(remote, int(keyboard.Fd()), s.env("TERM"))
		if err != nil {
			return fmt.Errorf("open a terminal: %w", err)
		}
		defer restore()
	}
	if command != "" {
		err = remote.Run(command)
	} else if err = remote.Shell(); err == nil {
		err = remote.Wait()
	}
	if exit, ok := errors.AsType[*ssh.ExitError](err); ok {
		return exitError{status: exit.ExitStatus()}
	}
	if _, cut := errors.AsType[*ssh.ExitMissingError](err); cut {
		return cmp.Or(s.ctx.Err(), errors.New("the connection was lost, or the allocation's access changed; run the command again"))
	}
	return err
}

// lendTerminal gives a session the terminal fd, raw and with each change of its size, until restore.
func lendTerminal(remote *ssh.Session, fd int, kind string) (restore func(), _ error) {
	columns, rows, err := term.GetSize(fd)
	if err != nil {
		return nil, err
	}
	if err := remote.RequestPty(cmp.Or(kind, "xterm"), rows, columns, nil); err != nil {
		return nil, err
	}
	cooked, err := term.MakeRaw(fd)
	if err != nil {
		return nil, err
	}
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	go func() {
		for range resized {
			if columns, rows, err := term.GetSize(fd); err == nil {
				_ = remote.WindowChange(rows, columns) // Wait reports a session that has ended.
			}
		}
	}()
	return func() {
		signal.Stop(resized)
		close(resized)
		_ = term.Restore(fd, cooked)
	}, nil
}

// enter logs in to the [clusterNode] with a key that lives only in memory. The connection ends with the command.
func enter(s *session, req *allotv1.CreateSshCertificateRequest) (*ssh.Client, error) {
	key, _ := sshlogin.NewKey()
	resp, err := certify(s, req, key)
	if err != nil {
		return nil, err
	}
	node, _ := s.cmd.Flags().GetUint("node")
	if node >= uint(len(resp.GetNodes())) {
		return nil, fmt.Errorf("--node: the allocation has no node %d; give one from 0 to %d", node, len(resp.GetNodes())-1)
	}
	signer, err := sshlogin.Certified(key, resp.GetSshCertificate().GetCertificate())
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(s.ctx, loginTimeout)
	defer cancel()
	client, err := sshlogin.Dial(ctx, resp.GetNodes()[node], signer, func(banner string) error {
		for line := range strings.Lines(banner) {
			s.notef("%s", strings.TrimSpace(line))
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%w\nTry again shortly, or ask an operator whether the node is up, and its pinned host key right", err)
	}
	context.AfterFunc(s.ctx, func() { _ = client.Close() })
	return client, nil
}

func certify(s *session, req *allotv1.CreateSshCertificateRequest, key ssh.Signer) (*allotv1.CreateSshCertificateResponse, error) {
	req.PublicKey = sshkey.Key{PublicKey: key.PublicKey()}.Bare()
	resp, err := s.SSH.CreateSshCertificate(s.ctx, req)
	if resp.GetSyncing() {
		s.notef("Warning: a change of access has not reached every node, and one that lacks it may refuse you.")
	}
	return resp, err
}
