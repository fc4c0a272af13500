package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
)

// command declares a client command. It fills a request from the inputs, hands
// it to act, and prints the response through show, or as JSON.
func command[Req proto.Message](name, short string, act action[Req], show view, from ...input) *cobra.Command {
	return commandAs(theCaller, name, short, act, show, from...)
}

// publicCommand is a [command] that needs no token, and so may be the first to name the server.
func publicCommand[Req proto.Message](name, short string, act action[Req], show view, from ...input) *cobra.Command {
	return commandAs(anyone, name, short, act, show, inputs(from), textOption("endpoint", "the server's `URL`; unless given, $ALLOT_ENDPOINT, or that of the saved login"))
}

func commandAs[Req proto.Message](who identity, name, short string, act action[Req], show view, from ...input) *cobra.Command {
	return bareCommand(who, name, short, func(s *session, req Req) error {
		resp, err := act(s, req)
		switch {
		case resp == nil:
			return err
		case s.isOn("json"):
			return errors.Join(err, writeJSON(s.cmd.OutOrStdout(), resp))
		default:
			return errors.Join(err, show(s.cmd.OutOrStdout(), resp))
		}
	}, inputs(from), switchOption("json", "print the API's response as JSON"))
}

// bareCommand fills a request from the inputs, and leaves the rest to run.
func bareCommand[Req proto.Message](who identity, name, short string, run func(*session, Req) error, from ...input) *cobra.Command {
	var none Req
	kind := none.ProtoReflect().Type()

	cmd := &cobra.Command{Use: name, Short: short, Args: checkArgs}
	cmd.Flags().SortFlags = false
	inputs(from).declare(cmd, kind.Descriptor())

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := newSession(cmd, who)
		if err != nil {
			return err
		}
		req := kind.New()
		if err := inputs(from).fill(s, req); err != nil {
			return err
		}
		return offerExplanation(run(s, req.Interface().(Req)))
	}
	return cmd
}

// group declares a command that only holds others. Left to itself, cobra would
// answer a mistyped subcommand with the help page and exit status 0.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, DisableFlagsInUseLine: true}
	cmd.FParseErrWhitelist.UnknownFlags = true
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return usageError(cmd, fmt.Errorf("%s has no command %q", name, args[0]))
		}
		cmd.SetOut(cmd.ErrOrStderr())
		return errors.Join(cmd.Help(), fmt.Errorf("%s needs one of the commands above", name))
	}
	cmd.AddCommand(commands...)
	return cmd
}
