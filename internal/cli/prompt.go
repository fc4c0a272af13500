package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// A prompter gets answers: from a person at a terminal, or else one from each
// line of standard input.
type prompter struct {
	terminal *os.File // nil if standard input is not one
	lines    *bufio.Scanner
	out      io.Writer
}

func newPrompter(in io.Reader, out io.Writer) *prompter {
	if f, ok := in.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return &prompter{terminal: f, lines: bufio.NewScanner(f), out: out}
	}
	// A file from Windows may start with a byte-order mark, which is no part of a password.
	return &prompter{lines: bufio.NewScanner(transform.NewReader(in, unicode.BOMOverride(transform.Nop))), out: out}
}

func (p *prompter) isPresent() bool { return p.terminal != nil }

// ask returns the next line, without its ending.
func (p *prompter) ask(ctx context.Context, what string) (string, error) {
	if p.isPresent() {
		fmt.Fprint(p.out, what+": ")
	}
	return awaitAnswer(ctx, what, func() (string, error) {
		if !p.lines.Scan() {
			return "", cmp.Or(p.lines.Err(), io.EOF)
		}
		return p.lines.Text(), nil
	})
}

// askHidden is ask without an echo.
func (p *prompter) askHidden(ctx context.Context, what string) (answer string, err error) {
	if !p.isPresent() {
		return p.ask(ctx, what)
	}
	fd := int(p.terminal.Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	defer func() {
		fmt.Fprintln(p.out)
		// After Ctrl-C the read still waits, with the echo off.
		err = errors.Join(err, term.Restore(fd, state))
	}()
	fmt.Fprint(p.out, what+": ")
	return awaitAnswer(ctx, what, func() (string, error) {
		line, err := term.ReadPassword(fd)
		return string(line), err
	})
}

// awaitAnswer lets ctx end the wait for a read, which nothing can interrupt.
func awaitAnswer(ctx context.Context, what string, read func() (string, error)) (string, error) {
	var answer string
	done := make(chan error, 1)
	go func() {
		var err error
		answer, err = read()
		done <- err
	}()
	select {
	case <-ctx.Done():
		return "", errors.New("interrupted")
	case err := <-done:
		if errors.Is(err, io.EOF) {
			err = fmt.Errorf("standard input has no line for %q; give each answer on a line of its own, or run this in a terminal", what)
		}
		return answer, err
	}
}

// withCode asks for a one-time code, and hands it to try. A person who mistypes is asked again.
func withCode[Resp any](s *session, what string, try func(code string) (Resp, error)) (resp Resp, err error) {
	for left := 2; ; left-- {
		var code string
		if code, err = s.person.ask(s.ctx, what); err != nil {
			return resp, err
		}
		resp, err = try(strings.TrimSpace(code))
		if left == 0 || !s.person.isPresent() || client.Reason(err) != client.ReasonInvalidCredentials {
			return resp, err
		}
		s.notef("That code is wrong, or has been used.")
	}
}

// passwordStdin lets a command's passwords be read where there is no terminal.
// No flag takes a password itself, since other users can see a command line.
var passwordStdin = switchOption("password-stdin", "read passwords from standard input, one a line, in the order in which they are asked for")

func (s *session) password(what string) (string, error) {
	if !s.person.isPresent() && !s.isOn("password-stdin") {
		return "", usageError(s.cmd, errors.New("there is no terminal to ask for a password; give it on standard input, with --password-stdin"))
	}
	return s.person.askHidden(s.ctx, what)
}

// A secret is an input that is asked for. Its command needs [passwordStdin].
type secret struct {
	path string
	ask  func(*session) (string, error)
}

func (in secret) declare(_ *cobra.Command, req protoreflect.MessageDescriptor) { fieldAt(req, in.path) }

func (in secret) fill(s *session, req protoreflect.Message) error {
	answer, err := in.ask(s)
	assign(req, in.path, answer)
	return err
}

// presentPassword asks nothing of someone who has no password.
func presentPassword(s *session) (string, error) {
	resp, err := s.Account.GetProfile(s.ctx, &allotv1.GetProfileRequest{})
	if !resp.GetUser().GetHasPassword() {
		return "", err
	}
	return s.password("Password")
}

// newPassword has a person type it twice, as they can't see it.
func newPassword(s *session) (string, error) {
	first, err := s.password("New password")
	if err != nil || !s.person.isPresent() {
		return first, err
	}
	second, err := s.password("New password again")
	if err == nil && first != second {
		err = errors.New("the two passwords differ, so nothing is changed; run this again")
	}
	return first, err
}
