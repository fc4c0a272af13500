package serve

import (
	"crypto/tls"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane"
)

// deployment holds the flags of the commands that work on a given database.
type deployment struct {
	controlplane.Config
	log    logFlags
	traces traceFlags
}

func (d *deployment) declareDatabase(cmd *cobra.Command, logLevel string) {
	cmd.Flags().StringVar(&d.DatabaseURL, "database-url", "", "PostgreSQL's `URL`, such as postgres://allot@db.example.com/allot")
	cmd.Flags().StringVar(&d.MigrateURL, "migrate-url", "", "the `URL` of the role that owns the tables, if that is another")
	d.log.declare(cmd.Flags(), logLevel)
}

func (d *deployment) declareServer(cmd *cobra.Command, logLevel string) {
	d.declareDatabase(cmd, logLevel)
	cmd.Flags().StringVar(&d.MasterKey, "master-key", "", "the `KEYS` that seal secrets, newest first, between commas; allot master-key makes one")
	cmd.Flags().StringVar(&d.Currency, "currency", "", currencyUsage)
}

const currencyUsage = "the currency's `CODE`, fixed at the first start; USD unless given"

var errNoDatabase = errors.New("no database is given: set ALLOT_DATABASE_URL or --database-url to PostgreSQL's URL. To try Allot without one, run allot dev")

func (d *deployment) open(cmd *cobra.Command) (_ *controlplane.Server, shut func(), err error) {
	if d.DatabaseURL == "" {
		return nil, nil, errNoDatabase
	}
	if d.MasterKey == "" {
		return nil, nil, errors.New("no master key is given: set ALLOT_MASTER_KEY or --master-key. For a new deployment, allot master-key prints one; keep it safe")
	}
	if d.Log, err = d.log.logger(cmd.ErrOrStderr()); err != nil {
		return nil, nil, err
	}
	var flush func()
	if d.Tracing, flush, err = d.traces.start(cmd.Context(), d.Log); err != nil {
		return nil, nil, err
	}
	server, err := controlplane.Open(cmd.Context(), d.Config)
	if err != nil {
		flush()
		return nil, nil, err
	}
	return server, func() {
		server.Close()
		flush()
	}, nil
}

func serverCommand() *cobra.Command {
	var d deployment
	var address, certFile, keyFile string
	cmd := &cobra.Command{
		Use:   "server",
		Short: "Run the control plane on your PostgreSQL",
		Long: `Run the control plane on your PostgreSQL. It migrates the database as it starts,
and drains on SIGINT or SIGTERM. Several replicas may share one database.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			secure, err := loadTLS(certFile, keyFile)
			if err != nil {
				return err
			}
			server, shut, err := d.open(cmd)
			if err != nil {
				return err
			}
			defer shut()
			listener, err := listen(address)
			if err != nil {
				return err
			}
			defer listener.Close()
			scheme := "http"
			if secure != nil {
				scheme, listener = "https", tls.NewListener(listener, secure)
			}
			if d.SMTPURL == "" {
				d.Log.Warn("no email is sent, so no one can verify an address, reset a password or take up an invitation; set --smtp-url and --mail-from")
			}
			d.Log.Info("listening", "url", scheme+"://"+listener.Addr().String())
			return server.Serve(cmd.Context(), listener)
		},
	}
	cmd.Flags().StringVar(&address, "listen", defaultAddress, "the `ADDRESS` to serve on; :8080 is every interface")
	d.declareServer(cmd, "info")
	d.declareSite(cmd.Flags())
	d.declareStripe(cmd.Flags())
	cmd.Flags().StringVar(&certFile, "tls-cert", "", "serve TLS 1.3 with the certificate chain in this PEM `FILE`")
	cmd.Flags().StringVar(&keyFile, "tls-key", "", "the PEM `FILE` with the certificate's private key")
	cmd.Flags().BoolVar(&d.DemoNodes, "demo-nodes", false, "allow demo nodes, which give tenants a shell on this machine, with no isolation")
	return cmd
}

// loadTLS returns nil if neither file is given.
func loadTLS(certFile, keyFile string) (*tls.Config, error) {
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	if certFile == "" || keyFile == "" {
		return nil, errors.New("TLS needs both --tls-cert and --tls-key; give both, or neither")
	}
	pair, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fmt.Errorf("load --tls-cert and --tls-key: %w; give a certificate and its key, as PEM files", err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{pair}, NextProtos: []string{"h2", "http/1.1"}}, nil
}

func migrateCommand() *cobra.Command {
	var d deployment
	cmd := &cobra.Command{
		Use:   "migrate",
		Short: "Bring a database's tables up to date, and exit",
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if d.DatabaseURL == "" {
				return errNoDatabase
			}
			if d.Log, err = d.log.logger(cmd.ErrOrStderr()); err != nil {
				return err
			}
			if err := controlplane.Migrate(cmd.Context(), d.Config); err != nil {
				return err
			}
			cmd.Println("The database is up to date.")
			return nil
		},
	}
	d.declareDatabase(cmd, "info")
	return cmd
}

func bootstrapCommand() *cobra.Command {
	var d deployment
	var again bool
	cmd := &cobra.Command{
		Use:   "bootstrap",
		Short: "Print the first operator key",
		Long: `Print the first operator key, alone on standard output. It works on the database,
so it takes the same settings as the server, which need not be running.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			server, shut, err := d.open(cmd)
			if err != nil {
				return err
			}
			defer shut()
			token, err := server.Bootstrap(cmd.Context(), again)
			if errors.Is(err, controlplane.ErrBootstrapped) {
				return errors.New("an operator key exists already; make more with allot api-key create, or if all are lost, run allot bootstrap --recover")
			}
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), token)
			return err
		},
	}
	cmd.Flags().BoolVar(&again, "recover", false, "make a key even though one exists, as when all are lost")
	d.declareServer(cmd, "warn")
	return cmd
}

func masterKeyCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "master-key",
		Short: "Print a new master key",
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), controlplane.NewMasterKey())
			return err
		},
	}
}
