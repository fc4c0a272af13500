package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/fakestripe"
	"github.com/allot-cloud/allot/internal/localpg"
	"github.com/allot-cloud/allot/internal/tfmirror"
	"github.com/allot-cloud/allot/internal/version"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

type dev struct {
	deployment
	dataDir, address string
	fakeStripe       bool
}

// embeddedMark ends the URL of an embedded database. A shell that has sourced one
// instance's env holds its URL and key, and a second must not take them for its own.
const embeddedMark = "&application_name=allot-dev"

func devCommand() *cobra.Command {
	var d dev
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run a control plane to try, on an embedded PostgreSQL",
		Long: `Run a control plane to try: on loopback, on an embedded PostgreSQL, with demo
nodes allowed. Its database, master key and operator token stay in the data folder.
With --database-url it uses that database instead.

Once ready it writes the file env there. Source that, and allot, Terraform and
OpenTofu all find this server. It also prints a one-time link that signs an
operator in to the console.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := d.run(cmd)
			if cmd.Context().Err() != nil && errors.Is(err, context.Canceled) {
				return nil // It was asked to stop while it started.
			}
			return err
		},
	}
	cmd.Flags().StringVar(&d.dataDir, "data-dir", ".allot", "the `FOLDER` that holds its data")
	cmd.Flags().StringVar(&d.address, "listen", defaultAddress, "the loopback `ADDRESS` to serve on; port 0 takes a free one")
	d.declareServer(cmd, "warn")
	d.declareSite(cmd.Flags())
	d.declareStripe(cmd.Flags())
	cmd.Flags().BoolVar(&d.fakeStripe, "fake-stripe", false, "take payments through a fake Stripe on loopback, which moves no money")
	return cmd
}

func (d *dev) run(cmd *cobra.Command) (err error) {
	ctx := cmd.Context()
	log, err := d.log.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	address, err := loopback(d.address)
	if err != nil {
		return err
	}
	if d.fakeStripe && d.Stripe != (controlplane.Stripe{}) {
		return errTwoStripes
	}
	dir, err := claimDataDir(d.dataDir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, dir.release()) }()
	listener, err := listen(address)
	if err != nil {
		return err
	}
	defer listener.Close()

	if strings.HasSuffix(d.DatabaseURL, embeddedMark) {
		d.DatabaseURL, d.MasterKey = "", ""
	}
	if d.MasterKey, err = dir.masterKey(d.MasterKey); err != nil {
		return err
	}
	if d.DatabaseURL == "" {
		// Its slow steps, such as a download, show at any log level.
		progress, failure := logFlags{"info", d.log.format}.logger(cmd.ErrOrStderr())
		if failure != nil {
			return failure
		}
		postgres, failure := localpg.Start(ctx, localpg.Config{Dir: dir.join(postgresDir), Log: progress})
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, postgres.Stop()) }()
		d.DatabaseURL, d.MigrateURL = postgres.URL()+embeddedMark, ""
	}
	d.DemoNodes, d.SignInLinks, d.DemoDir, d.Log = true, true, dir.join(demoDir), log
	d.SpoolDir = cmp.Or(d.SpoolDir, dir.join(spoolDir))
	d.StorageURL = cmp.Or(d.StorageURL, dir.join(storageDir))
	endpoint := "http://" + listener.Addr().String()
	d.PublicURL = cmp.Or(d.PublicURL, endpoint)
	notes := "Email is sent by SMTP."
	if d.SMTPURL == "" {
		d.MailDir = dir.join(mailDir)
		notes = "Email is not sent, but written to " + d.MailDir
	}
	var fake *fakestripe.Server
	if d.fakeStripe {
		if fake, err = d.startFakeStripe(dir); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, fake.Close()) }()
		notes += "\nPayments go to a fake Stripe at " + fake.URL + ", which moves no money."
	}
	server, shut, err := d.open(cmd)
	if err != nil {
		return err
	}
	defer shut()

	running, ctx := errgroup.WithContext(ctx)
	running.Go(func() error { return server.Serve(ctx, listener) })
	if fake != nil {
		running.Go(func() error {
			fake.Forward(ctx, endpoint+"/webhooks/stripe")
			return nil
		})
	}
	running.Go(func() error {
		token, err := operatorToken(ctx, dir, server, endpoint)
		if err != nil {
			return err
		}
		link, err := server.NewSignInLink(ctx)
		if err != nil {
			return err
		}
		cliConfig, err := offerProvider(dir)
		if err != nil {
			cmd.PrintErrln("allot: warning: Terraform won't find the provider:", err)
		}
		err = dir.writeEnv(
			variable{client.EndpointVar, endpoint},
			variable{client.TokenVar, token},
			variable{"ALLOT_DATABASE_URL", d.DatabaseURL},
			variable{"ALLOT_MASTER_KEY", d.MasterKey},
			variable{"TF_CLI_CONFIG_FILE", cliConfig},
		)
		if err == nil {
			cmd.Printf(banner, version.Version, endpoint, strings.TrimRight(d.PublicURL, "/")+link, shellQuote(dir.join(envFile)), notes)
		}
		return err
	})
	return running.Wait()
}

const banner = `Allot %s is ready at %s

Open the console as its operator, with a link that works once:

    %s

In another terminal:

    . %s
    allot whoami

Demo nodes are allowed: they have no GPU and no isolation.
%s
Ctrl-C stops the server and keeps its data.
`

// loopback returns address with its host as an IP address. It looks no name up,
// so that no resolver can lead it off this machine.
func loopback(address string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	if ip, _ := netip.ParseAddr(host); err != nil || !ip.IsLoopback() {
		return "", fmt.Errorf("--listen: %q is not a loopback address, and demo nodes give a shell on this machine; give one such as %s, or run allot server", address, defaultAddress)
	}
	return net.JoinHostPort(host, port), nil
}

// operatorToken returns the saved token, or a new one if that is no longer an
// admin's. Either way it returns only once the server has answered.
func operatorToken(ctx context.Context, dir *dataDir, server *controlplane.Server, endpoint string) (string, error) {
	token, err := dir.read(tokenFile)
	if err != nil {
		return "", err
	}
	if ok, err := isAdmin(ctx, endpoint, token); ok || err != nil {
		return token, err
	}
	if token, err = server.Bootstrap(ctx, true); err != nil {
		return "", err
	}
	if err := dir.write(tokenFile, token+"\n"); err != nil {
		return "", err
	}
	_, err = isAdmin(ctx, endpoint, token)
	return token, err
}

func isAdmin(ctx context.Context, endpoint, token string) (bool, error) {
	api, err := client.New(client.Config{Endpoint: endpoint, Token: token, UserAgent: "allot-dev/" + version.Version})
	if errors.Is(err, client.ErrToken) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	caller, err := api.Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
	if connect.CodeOf(err) == connect.CodeUnauthenticated {
		return false, nil
	}
	return slices.ContainsFunc(caller.GetRoles(), func(b *allotv1.RoleBinding) bool { return b.GetRole() == "admin" }), err
}

// offerProvider returns the CLI configuration under which Terraform finds the
// provider that lies beside this program.
func offerProvider(dir *dataDir) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	if self, err = filepath.EvalSymlinks(self); err != nil {
		return "", err
	}
	return tfmirror.Write(dir.join(terraformDir), filepath.Join(filepath.Dir(self), "terraform-provider-allot"))
}
