package serve

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
)

type environment map[string]string

func (env environment) run(t *testing.T, args ...string) (string, error) {
	t.Helper()
	root := &cobra.Command{Use: "allot", SilenceUsage: true}
	root.AddCommand(Commands(func(name string) string { return env[name] })...)
	var out strings.Builder
	root.SetOut(&out)
	root.SetErr(&out)
	root.SetArgs(args)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func TestBadSettingsGiveTheNextStep(t *testing.T) {
	given := environment{"ALLOT_DATABASE_URL": "unused", "ALLOT_MASTER_KEY": "unused"}
	for _, c := range []struct {
		env        environment
		line, want string
	}{
		{nil, "server", "set ALLOT_DATABASE_URL"},
		{nil, "migrate", "set ALLOT_DATABASE_URL"},
		{nil, "bootstrap --database-url unused", "allot master-key prints one"},
		{nil, "server --tls-cert cert.pem", "both --tls-cert and --tls-key"},
		{environment{"ALLOT_TLS_CERT": "missing.pem"}, "server --tls-key key.pem", "open missing.pem"},
		{environment{"ALLOT_DEMO_NODES": "perhaps"}, "server", "ALLOT_DEMO_NODES is not a valid bool"},
		{given, "server --log-format xml", "give text or json"},
		{environment{"ALLOT_LOG_LEVEL": "loud"}, "dev", `"loud" is unknown`},
		{environment{"ALLOT_LOG_LEVEL": "loud"}, "dev --log-level louder", `"louder" is unknown`},
		{nil, "dev --data-dir=", "--data-dir is empty"},
		{nil, "dev --data-dir= --fake-stripe --stripe-secret-key sk_test_1", "--fake-stripe takes the place of a Stripe account"},
		{environment{"ALLOT_STRIPE_SECRET_KEY": "sk_test_1"}, "dev --data-dir= --fake-stripe", "--fake-stripe takes the place of a Stripe account"},
	} {
		_, err := c.env.run(t, strings.Fields(c.line)...)
		assert.ErrorContains(t, err, c.want, c.line)
	}
}

func TestSecretsStayOutOfHelpAndErrors(t *testing.T) {
	const marker = "s3cret"
	env := environment{"ALLOT_DATABASE_URL": "postgres://allot:" + marker + "@[", "ALLOT_MASTER_KEY": marker, "ALLOT_STRIPE_WEBHOOK_SECRET": marker}
	help, err := env.run(t, "server", "--help")
	require.NoError(t, err)
	assert.Contains(t, help, "[$ALLOT_MASTER_KEY]")
	assert.Contains(t, help, "[$ALLOT_STRIPE_WEBHOOK_SECRET]")
	assert.NotContains(t, help, marker)

	for _, args := range [][]string{{"server"}, {"migrate"}, {"server", env["ALLOT_DATABASE_URL"]}} {
		out, err := env.run(t, args...)
		require.Error(t, err)
		assert.NotContains(t, out, marker)
	}
}

func TestDevTakesOnlyLoopbackAddresses(t *testing.T) {
	for given, want := range map[string]string{"127.0.0.1:0": "127.0.0.1:0", "localhost:80": "127.0.0.1:80", "[::1]:80": "[::1]:80"} {
		address, err := loopback(given)
		require.NoError(t, err)
		assert.Equal(t, want, address)
	}
	for _, given := range []string{"", "8080", ":8080", "0.0.0.0:8080", "[::]:8080", "192.0.2.1:8080", "localhost.example:8080", "127.0.0.1"} {
		_, err := loopback(given)
		assert.ErrorContains(t, err, "not a loopback address", given)
	}
}

func TestMasterKeyIsKeptAndNeverReplacedBesideADatabase(t *testing.T) {
	dir, err := claimDataDir(filepath.Join(t.TempDir(), "new", "data"))
	require.NoError(t, err)
	defer func() { require.NoError(t, dir.release()) }()
	assert.FileExists(t, dir.join(".gitignore"))

	first, err := dir.masterKey("")
	require.NoError(t, err)
	require.NoError(t, os.Mkdir(dir.join(postgresDir), 0o700))
	again, err := dir.masterKey("")
	require.NoError(t, err)
	assert.Equal(t, first, again)

	_, err = dir.masterKey("not a key")
	require.Error(t, err)
	newer := controlplane.NewMasterKey()
	for _, given := range []string{newer, newer, ""} {
		keys, err := dir.masterKey(given)
		require.NoError(t, err)
		assert.Equal(t, newer+","+first, keys, "a given key goes before the saved one")
	}

	require.NoError(t, os.Remove(dir.join(masterKeyFile)))
	_, err = dir.masterKey("")
	assert.ErrorContains(t, err, "put it back")
}

func TestShellQuoteKeepsTextAsItIs(t *testing.T) {
	const text = "it's $HOME, `pwd`, \\n, \"*\" and\na line"
	out, err := exec.Command("/bin/sh", "-c", "printf %s "+shellQuote(text)).Output()
	require.NoError(t, err)
	assert.Equal(t, text, string(out))
}

func TestListsComeFromAFlagOrAVariable(t *testing.T) {
	var d deployment
	cmd := &cobra.Command{Run: func(*cobra.Command, []string) {}}
	d.declareSite(cmd.Flags())
	env := environment{"ALLOT_EGRESS_ALLOW": "10.0.0.0/8, 192.168.0.0/16,", "ALLOT_OIDC_MFA_VALUES": "unused"}
	bindVariables(cmd, func(name string) string { return env[name] })
	cmd.SetArgs([]string{"--oidc-mfa-values", "otp,hwk", "--oidc-mfa-values", "mfa"})
	require.NoError(t, cmd.Execute())
	assert.Equal(t, []string{"10.0.0.0/8", "192.168.0.0/16"}, d.EgressAllow)
	assert.Equal(t, []string{"otp", "hwk", "mfa"}, d.OIDC.MFAValues)
}
