package cli

import (
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

// The questions that ask for a second factor.
const (
	appCode = "Code from the app"
	anyCode = "Code from the app, or a recovery code"
)

func mfaCommand() *cobra.Command {
	return group("mfa", "Manage your second factor, an authenticator app",
		command("enable", "Set up an app, and show the recovery codes this once", enableMFA, showRecoveryCodes, confirmed),
		command("disable", "Turn it off; a platform admin can't", disableMFA, says("The second factor is off.")),
		command("recovery-codes", "Replace the recovery codes", renewRecoveryCodes, showRecoveryCodes),
	)
}

func enableMFA(s *session, req *allotv1.BeginTotpRequest) (proto.Message, error) {
	begun, err := s.Account.BeginTotp(s.ctx, req)
	if err != nil {
		return nil, err
	}
	noteTotpSecret(s, begun.GetTotp())
	return withCode(s, appCode, func(code string) (proto.Message, error) {
		return call(api.AccountServiceClient.ConfirmTotp)(s, &allotv1.ConfirmTotpRequest{Code: code})
	})
}

func disableMFA(s *session, req *allotv1.DisableTotpRequest) (proto.Message, error) {
	return withCode(s, anyCode, func(code string) (proto.Message, error) {
		req.Code = code
		return call(api.AccountServiceClient.DisableTotp)(s, req)
	})
}

func renewRecoveryCodes(s *session, req *allotv1.RenewRecoveryCodesRequest) (proto.Message, error) {
	return withCode(s, anyCode, func(code string) (proto.Message, error) {
		req.Code = code
		return call(api.AccountServiceClient.RenewRecoveryCodes)(s, req)
	})
}

func noteTotpSecret(s *session, totp *allotv1.TotpSecret) {
	s.notef("Add this to your authenticator app:")
	s.notef("  Secret: %s", totp.GetSecret())
	s.notef("  URI:    %s", totp.GetUri())
}

func showRecoveryCodes(w io.Writer, resp proto.Message) error {
	rows := [][]string{{"Keep these recovery codes now: Allot can't show them again. Each stands in for the app once."}}
	for _, code := range resp.(interface{ GetRecoveryCodes() []string }).GetRecoveryCodes() {
		rows = append(rows, []string{"  " + code})
	}
	return writeRows(w, rows)
}
