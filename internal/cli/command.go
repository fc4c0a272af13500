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
	var none Req
	kind := none.ProtoReflect().Type()

	cmd := &cobra.Command{Use: name, Short: short, Args: checkArgs}
	cmd.Flags().SortFlags = false
	inputs(from).declare(cmd, kind.Descriptor())
	asJSON := cmd.Flags().Bool("json", false, "print the API's response as JSON")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := newSession(cmd)
		if err != nil {
			return err
		}
		req := kind.New()
		if err := inputs(from).fill(s, req); err != nil {
			return err
		}
		resp, err := act(s, req.Interface().(Req))
		switch {
		case resp == nil:
			return err
		case *asJSON:
			return errors.Join(err, writeJSON(cmd.OutOrStdout(), resp))
		default:
			return errors.Join(err, show(cmd.OutOrStdout(), resp))
		}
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
