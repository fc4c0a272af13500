package cli

import (
	"context"
	"fmt"
	"sync"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// configKey finds the [client.Config] in a command's context.
type configKey struct{}

// A session is one run of a client command.
type session struct {
	*client.Client
	ctx context.Context
	cmd *cobra.Command
	// caller asks the server who is calling, at most once.
	caller func() (*allotv1.GetCallerResponse, error)
}

func newSession(cmd *cobra.Command) (*session, error) {
	ctx := cmd.Context()
	api, err := client.New(ctx.Value(configKey{}).(client.Config))
	if err != nil {
		return nil, err
	}
	return &session{Client: api, ctx: ctx, cmd: cmd, caller: sync.OnceValues(func() (*allotv1.GetCallerResponse, error) {
		return api.Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
	})}, nil
}

// notef tells the user something on standard error, which scripts don't parse.
func (s *session) notef(format string, args ...any) {
	s.cmd.PrintErrln(inert(fmt.Sprintf(format, args...)))
}

// flagID resolves what a flag names. It returns "" if the flag is not given.
func (s *session) flagID(name string, resolve parser) (string, error) {
	f := s.cmd.Flags().Lookup(name)
	if f == nil || !f.Changed {
		return "", nil
	}
	id, err := resolve(s, f.Value.String())
	if err != nil {
		return "", fmt.Errorf("--%s: %w", name, err)
	}
	return id.(string), nil
}
