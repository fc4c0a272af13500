package sshbackend

import (
	"context"
	"embed"
	"errors"
	"fmt"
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
	probeScript     = assemble("common", "probe")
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
	patience := strconv.Itoa(patienceSeconds(ctx, c.maxPatience))
	lines := append([]string{string(loginScript), string(s), patience}, input...)
	var stdout, stderr tail
	session, err := c.client.NewSession()
	if err == nil {
		session.Stdin = strings.NewReader(strings.Join(lines, "\n") + "\n")
		session.Stdout, session.Stderr = &stdout, &stderr
		err = session.Run(command)
	}
	a := parseAnswer(stdout.String(), stderr.String())

	_, exited := errors.AsType[*ssh.ExitError](err)
	switch {
	case a.has("finished") && err == nil:
		return a, nil
	case ctx.Err() != nil:
		return a, fmt.Errorf("the host didn't finish: %w", ctx.Err())
	case err != nil && !exited:
		return a, fmt.Errorf("%w: the connection was lost: %w", backend.ErrUnreachable, err)
	case !a.has("login"):
		return a, fmt.Errorf("%w: the login has no shell, or is bound to one command%s",
			backend.ErrLoginRefused, remark(stdout.String()+stderr.String()))
	case !a.has("root"):
		return a, fmt.Errorf("%w%s", backend.ErrNotRoot, a.remark())
	default:
		return a, fmt.Errorf("a step failed on the host%s", a.remark())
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
