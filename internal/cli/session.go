package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/version"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// envKey finds the [client.Env] in a command's context.
type envKey struct{}

// An identity says which server a command calls, and as whom.
type identity func(*cobra.Command, client.Env) (client.Config, error)

func theCaller(_ *cobra.Command, env client.Env) (client.Config, error) {
	return env.LoadConfig("", "")
}

func theSavedLogin(_ *cobra.Command, env client.Env) (client.Config, error) {
	cfg, err := env.Login().Config()
	if errors.Is(err, client.ErrNoLogin) {
		err = errors.New("no login is saved; allot login makes one")
	}
	return cfg, err
}

func anyone(cmd *cobra.Command, env client.Env) (client.Config, error) {
	endpoint, err := env.Endpoint(cmd.Flag("endpoint").Value.String())
	if err != nil {
		return client.Config{}, fmt.Errorf("--endpoint: give the server's URL, such as https://allot.example.com, here or in %s", client.EndpointVar)
	}
	return client.Config{Endpoint: endpoint, Anonymous: true}, nil
}

// A session is one run of a client command.
type session struct {
	*client.Client
	ctx      context.Context
	cmd      *cobra.Command
	env      client.Env
	endpoint string
	person   *prompter
	// caller asks the server who is calling, at most once.
	caller func() (*allotv1.GetCallerResponse, error)
}

func newSession(cmd *cobra.Command, who identity) (*session, error) {
	ctx := cmd.Context()
	env := ctx.Value(envKey{}).(client.Env)
	cfg, err := who(cmd, env)
	if err != nil {
		return nil, err
	}
	cfg.UserAgent = "allot-cli/" + version.Version
	api, err := client.New(cfg)
	if err != nil {
		return nil, err
	}
	s := &session{
		Client: api, cmd: cmd, env: env, endpoint: cfg.Endpoint,
		person: newPrompter(cmd.InOrStdin(), cmd.ErrOrStderr()),
		caller: sync.OnceValues(func() (*allotv1.GetCallerResponse, error) {
			return api.Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
		}),
	}
	s.ctx = client.WithWarnings(ctx, func(warning string) { s.notef("Warning: %s", warning) })
	return s, nil
}

// isOperator reports whether the caller has a platform role.
func (s *session) isOperator() (bool, error) {
	caller, err := s.caller()
	return slices.ContainsFunc(caller.GetRoles(), func(b *allotv1.RoleBinding) bool { return b.GetOrgId() == "" }), err
}

// text returns the value of a [textOption].
func (s *session) text(name string) string { return s.cmd.Flag(name).Value.String() }

// isOn returns the value of a [switchOption].
func (s *session) isOn(name string) bool { return s.text(name) == "true" }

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
