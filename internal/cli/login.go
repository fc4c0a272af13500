package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func signupCommand() *cobra.Command {
	return publicCommand("signup", "Make an account", call(api.AuthServiceClient.SignUp),
		says("Check your email, then run allot login."),
		emailArg, flag("name", "your `NAME`").required(),
		flag("invitation", "join an org by the `CODE` in its invitation").into("invitation_token"),
		flag("passcode", "join an org by its `PASSCODE`"),
		flag("join", "ask to join the `ORG` with this slug").into("join_org"),
		flag("role", "the `ROLE` to ask for with --join; member unless given").into("join_role"),
		passwordStdin, secret{"password", newPassword})
}

func loginCommand() *cobra.Command {
	return publicCommand("login", "Sign in, and save the login for allot and the Terraform provider", login, callerTable.one,
		arg("[EMAIL]", "email"), passwordStdin, switchOption("oidc", "sign in at the identity provider, in a browser"), redirectPort)
}

func logoutCommand() *cobra.Command {
	return commandAs(theSavedLogin, "logout", "End the saved login", logout, says("You are signed out."),
		flag("everywhere", "end your sessions on every machine"))
}

var emailArg = arg("[EMAIL]", "email").or(askEmail)

func askEmail(s *session) (string, error) {
	if !s.person.isPresent() {
		return "", usageError(s.cmd, errors.New("EMAIL is missing"))
	}
	email, err := s.person.ask(s.ctx, "Email")
	return strings.TrimSpace(email), err
}

// A firstStep is the reply to a password, or to an identity provider's code.
type firstStep interface {
	GetSession() *allotv1.Session
	GetChallenge() *allotv1.Challenge
}

// login returns who has signed in, so that --json prints no token.
func login(s *session, req *allotv1.LoginRequest) (proto.Message, error) {
	begin := loginByPassword
	if s.isOn("oidc") {
		begin = loginByOIDC
	}
	step, err := begin(s, req)
	if err != nil {
		return nil, err
	}
	signedIn := step.GetSession()
	if signedIn == nil {
		if signedIn, err = answerChallenge(s, step.GetChallenge()); err != nil {
			return nil, err
		}
	}
	if err := s.env.Login().Save(s.ctx, s.endpoint, signedIn); err != nil {
		return nil, err
	}
	s.notef("You are signed in to %s.", s.endpoint)
	noteOverrides(s)
	saved, err := newSession(s.cmd, theSavedLogin)
	if err != nil {
		return nil, err
	}
	return call(api.IdentityServiceClient.GetCaller)(saved, &allotv1.GetCallerRequest{})
}

func loginByPassword(s *session, req *allotv1.LoginRequest) (_ firstStep, err error) {
	if req.GetEmail() == "" {
		if req.Email, err = askEmail(s); err != nil {
			return nil, err
		}
	}
	if req.Password, err = s.password("Password"); err != nil {
		return nil, err
	}
	return s.Auth.Login(s.ctx, req)
}

func loginByOIDC(s *session, req *allotv1.LoginRequest) (firstStep, error) {
	if req.GetEmail() != "" {
		return nil, usageError(s.cmd, errors.New("with --oidc the identity provider asks who you are, so give no EMAIL"))
	}
	return visitProvider(s, func(redirectURI string) (oidcFlow, error) {
		return s.Auth.BeginOidcLogin(s.ctx, &allotv1.BeginOidcLoginRequest{RedirectUri: redirectURI})
	})
}

func answerChallenge(s *session, challenge *allotv1.Challenge) (*allotv1.Session, error) {
	question := anyCode
	if totp := challenge.GetEnroll(); totp != nil {
		s.notef("A platform admin needs a second factor.")
		noteTotpSecret(s, totp)
		question = appCode
	}
	resp, err := withCode(s, question, func(code string) (*allotv1.CompleteLoginResponse, error) {
		return s.Auth.CompleteLogin(s.ctx, &allotv1.CompleteLoginRequest{Token: challenge.GetToken(), Code: code})
	})
	if len(resp.GetRecoveryCodes()) > 0 {
		// They are shown before anything else can fail.
		err = showRecoveryCodes(s.cmd.ErrOrStderr(), resp)
	}
	return resp.GetSession(), err
}

// noteOverrides names the variables that keep other commands from using the saved login.
func noteOverrides(s *session) {
	for _, name := range []string{client.TokenVar, client.TokenFileVar, client.ServiceAccountVar} {
		if s.env(name) != "" {
			s.notef("%s is set, and wins over this login until you unset it.", name)
		}
	}
	if endpoint, _ := s.env.Endpoint(""); endpoint != s.endpoint {
		s.notef("%s names another server, and wins over this login until you unset it.", client.EndpointVar)
	}
}

// logout removes the saved login even if the server is out of reach, since whoever
// runs it may be about to leave the machine.
func logout(s *session, req *allotv1.LogoutRequest) (proto.Message, error) {
	_, refusal := s.Auth.Logout(s.ctx, req)
	if err := s.env.Login().Forget(context.WithoutCancel(s.ctx)); err != nil {
		return nil, errors.Join(refusal, err)
	}
	if refusal == nil || (errors.Is(refusal, client.ErrSessionEnded) && !req.GetEverywhere()) {
		return &allotv1.LogoutResponse{}, nil
	}
	return nil, fmt.Errorf("the saved login is removed, but the server has ended no session: %w", refusal)
}
