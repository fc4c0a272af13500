// Package cli is the allot command.
//
// A client command is a declaration in three parts: the inputs that fill a
// request (input.go), the action that sends it (action.go), and the view that
// shows the response (view.go). Each resource's file holds only those. The
// commands that run a server are in package serve.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/cli/serve"
	"github.com/allot-cloud/allot/internal/version"
)

// A Process is what one run of the command sees of the world.
type Process struct {
	// Args are the arguments after the program's name.
	Args           []string
	Getenv         func(string) string
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Run runs a command line, and returns its exit status: 0, or on a failure 1,
// unless the command has statuses of its own.
func Run(ctx context.Context, p Process) int {
	root := newRoot(p.Getenv)
	// With nil arguments, cobra would read the process's own.
	root.SetArgs(append([]string{}, p.Args...))
	root.SetIn(p.Stdin)
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	cmd, err := root.ExecuteContextC(context.WithValue(ctx, envKey{}, client.Env(p.Getenv)))
	if err == nil {
		return 0
	}
	exit, hasStatus := errors.AsType[exitError](err)
	if !hasStatus || exit.error != nil {
		report(p.Stderr, err)
	}
	if hasStatus {
		return exit.status
	}
	if status, err := strconv.Atoi(cmd.Annotations[failureStatus]); err == nil {
		return status
	}
	return 1
}

// An exitError ends a command with a status of its own, and in silence if it holds no error.
type exitError struct {
	status int
	error
}

const failureStatus = "failure-status"

// failingWith sets the status of a command's other failures, a mistyped flag among them.
func failingWith(status int, cmd *cobra.Command) *cobra.Command {
	cmd.Annotations = map[string]string{failureStatus: strconv.Itoa(status)}
	return cmd
}

func newRoot(getenv func(string) string) *cobra.Command {
	root := &cobra.Command{
		Use:   "allot",
		Short: "Allot rents GPU machines to tenants, and meters them",
		Long: `Allot rents GPU machines to tenants, and meters them.

To try it, run "allot dev". Client commands read ALLOT_ENDPOINT and ALLOT_TOKEN,
or else use what "allot login" has saved. They take a name or an ID wherever they
name an object, and print JSON with --json.`,
		Version:       version.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("allot {{.Version}}\n")
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(&cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { cmd.Println("allot", root.Version) },
	})
	section(root, "Run a server:", serve.Commands(getenv)...)
	section(root, "Your account:", signupCommand(), loginCommand(), logoutCommand(), whoamiCommand(), accountCommand(), joinCommand())
	section(root, "Rent machines:", allocationCommand(), sshCommand(), cpCommand(), sshConfigCommand(), projectCommand(), skuCommand())
	section(root, "Keep files:", storageCommand())
	section(root, "Money:", balanceCommand(), ledgerCommand(), statementCommand(), borrowCommand(), paymentCommand(), subscriptionCommand(), notificationCommand())
	section(root, "Entitlements and usage:", entitlementsCommand(), usageCommand(), meterCommand(), quotaCommand(), moduleOverrideCommand(), featureFlagCommand())
	section(root, "Call models:", aiCommand())
	section(root, "Run an org:", orgCommand(), memberCommand(), invitationCommand(), joinRequestCommand(), passcodeCommand(), roleCommand(),
		serviceAccountCommand(), apiKeyCommand(), trustCommand(), auditCommand(), eventCommand(), webhookCommand())
	section(root, "Run the platform:", planCommand(), userCommand(), nodeCommand(), policyCommand(), ruleCommand(), signingKeyCommand(), jobCommand(), opsCommand())
	return root
}

// section adds commands under a heading of the help page.
func section(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// report prints err, which may quote users' text and may have several lines.
func report(w io.Writer, err error) {
	for line := range strings.SplitSeq("allot: "+strings.TrimSpace(err.Error()), "\n") {
		fmt.Fprintln(w, inert(strings.ReplaceAll(line, "\t", "  ")))
	}
}
