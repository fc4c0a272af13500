// Command withdb runs a command with ALLOT_TEST_DATABASE_URL set to a
// throw-away PostgreSQL server, so that the packages of one test run share a
// server and build each template once:
//
//	withdb go test ./...
//
// If the variable is set already, or PostgreSQL is not installed, the command
// runs as it is and package pgtest makes its own choice.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/allot-cloud/allot/internal/localpg"
)

const urlVariable = "ALLOT_TEST_DATABASE_URL"

func main() {
	err := run(context.Background(), os.Args[1:])
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() > 0 {
		os.Exit(exit.ExitCode())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "withdb:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) == 0 {
		return errors.New("no command is given; usage: withdb COMMAND [ARGUMENT...]")
	}
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if os.Getenv(urlVariable) != "" {
		return cmd.Run()
	}
	server, err := localpg.StartThrowaway(ctx)
	if errors.Is(err, localpg.ErrNotInstalled) {
		return cmd.Run()
	}
	if err != nil {
		return err
	}
	cmd.Env = append(os.Environ(), urlVariable+"="+server.URL())
	runErr := cmd.Run()
	if err := server.Stop(); err != nil {
		// As text, so that the server's exit status isn't taken for the command's.
		return errors.New(err.Error())
	}
	return runErr
}
