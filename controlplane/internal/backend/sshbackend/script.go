package sshbackend

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// command is the only command line that Allot sends, and is plain enough for
// any login shell. It runs the script on the first line of standard input.
// That is login.sh, which runs the second line as root. The lines after it are
// data, which the script reads into variables and never evaluates.
const command = `/bin/sh -c 'IFS= read -r script && eval "$(printf %b "$script")"'`

// A script is shell source folded into one line, which printf's %b unfolds.
type script string

//go:embed scripts
var sources embed.FS

var (
	loginScript     = assemble("login")
	probeScript     = assemble("common", "relay", "probe")
	provisionScript = assemble("common", "account", "provision")
	releaseScript   = assemble("common", "account", "release")
	discardScript   = assemble("common", "account", "discard")
)

// assemble joins source files. It drops their comments, because the shell reads
// a script from a pipe one byte at a time.
func assemble(names ...string) script {
	var source []byte
	for _, name := range names {
		part, err := sources.ReadFile("scripts/" + name + ".sh")
		if err != nil {
			panic(err)
		}
		source = append(source, part...)
	}
	source = regexp.MustCompile(`(?m)^\t*#.*\n`).ReplaceAll(source, nil)
	return script(strings.NewReplacer(`\`, `\\`, "\n", `\n`).Replace(string(source)))
}

// run runs the script as root, with each of input on a line of its own. It
// returns what the script said even if it failed.
func (c *connection) run(ctx context.Context, s script, input ...string) (answer, error) {
	var stdout, stderr tail
	err := c.exec(ctx, s, &stdout, &stderr, input...)
	a := parseAnswer(stdout.String(), stderr.String())
	if a.has("finished") && err == nil {
		return a, nil
	}
	return a, explain(ctx, a, stdout.String(), err)
}

// exec is run for a caller that takes the output as it comes, and judges it.
func (c *connection) exec(ctx context.Context, s script, stdout, stderr io.Writer, input ...string) error {
	patience := strconv.Itoa(patienceSeconds(ctx, c.maxPatience))
	lines := append([]string{string(loginScript), string(s), patience + " " + c.deployment}, input...)
	session, err := c.client.NewSession()
	if err != nil {
		return err
	}
	session.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
	session.Stdout, session.Stderr = stdout, stderr
	return session.Run(command)
}

// explain says why a script did not finish, given what exec returned.
func explain(ctx context.Context, a answer, stdout string, err error) error {
	_, exited := errors.AsType[*ssh.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("the host didn't finish: %w", ctx.Err())
	case err != nil && !exited:
		return fmt.Errorf("%w: the connection was lost: %w", backend.ErrUnreachable, err)
	case !a.has("login"):
		return fmt.Errorf("%w: the login has no shell, or is bound to one command%s",
			backend.ErrLoginRefused, remark(stdout+a.stderr))
	case !a.has("root"):
		return fmt.Errorf("%w%s", backend.ErrNotRoot, a.remark())
	default:
		return fmt.Errorf("a step failed on the host%s", a.remark())
	}
}

// patienceSeconds is how long a script waits for any one thing. It leaves time
// to report what that was.
func patienceSeconds(ctx context.Context, limit time.Duration) int {
	patience := limit
	if deadline, ok := ctx.Deadline(); ok {
		patience = min(patience, time.Until(deadline)/2)
	}
	return max(1, int(patience/time.Second))
}
