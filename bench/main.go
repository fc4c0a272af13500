// Command bench measures Allot beside its baselines, as docs/performance.md
// describes. Run it with make bench, or from the repository's root after make build.
package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/e2e/daemon"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// planCode is the plan of every org that a benchmark makes.
const planCode = "bench"

// A bench is a running allot dev, and a folder to work in.
type bench struct {
	dir      string
	server   *daemon.Daemon
	endpoint string
	env      []string // of a shell that has sourced the server's
	api      *client.Client
	tf       string
	flags    []string // for the server, beside its folder and its address
}

func main() {
	rounds := flag.Int("rounds", 9, "how often each side is timed")
	only := flag.String("only", "", "run one job, as docs/performance.md names them")
	standIn := flag.String("stand-in", "", "be one of the servers that a job starts")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	if *standIn != "" {
		err = serveStandIn(ctx, *standIn, flag.Arg(0))
	} else {
		err = run(ctx, max(*rounds, 1), *only)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, rounds int, only string) (err error) {
	b := &bench{}
	if b.tf, err = exec.LookPath(cmp.Or(os.Getenv("TF"), "terraform")); err != nil {
		return fmt.Errorf("%w; set TF to the path of tofu or terraform", err)
	}
	if b.tf, err = filepath.Abs(b.tf); err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "allot-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if err := b.start(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.stop()) }()

	results, err := b.measure(ctx, rounds, only)
	if err != nil {
		return err
	}
	version, err := output(command(ctx, b.env, b.tf, "version"))
	if err != nil {
		return err
	}
	version, _, _ = bytes.Cut(version, []byte("\n"))
	if err := writeTable(os.Stdout, results); err != nil {
		return err
	}
	fmt.Printf("\nMedians of %d rounds (%d for authorization), with their ranges. %s; %s.\n", rounds, rounds*roundsFactor, version, hardware(ctx))
	return nil
}

// measure runs the job that only names, or all of them.
func (b *bench) measure(ctx context.Context, rounds int, only string) (all []result, _ error) {
	jobs := []struct {
		name string
		run  func(context.Context, int) ([]result, error)
	}{
		{"apply", b.applyOrgs},
		{"login", b.requestToLogin},
		{"terminal", b.keystrokes},
		{"authorize", b.authorize},
		{"money", b.money},
		{"rules", b.rules},
		{"entitlements", b.entitlements},
		{"ingest", b.ingest},
		{"gateway", b.gateway},
		{"storage", b.storage},
		{"probe", b.probeRound},
		{"scale", b.scale},
	}
	var names []string
	for _, job := range jobs {
		names = append(names, job.name)
		if only != "" && only != job.name {
			continue
		}
		results, err := job.run(ctx, rounds)
		if errors.Is(err, sshhost.ErrUnavailable) {
			fmt.Fprintf(os.Stderr, "!!! NOT RUN: %s: %v\n", job.name, err)
			continue
		}
		if err != nil {
			return nil, err
		}
		all = append(all, results...)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("-only %s ran no job; give one of: %s", only, strings.Join(names, ", "))
	}
	return all, nil
}

// start runs a new allot dev in the bench's folder. Unless it fails, call stop.
func (b *bench) start(ctx context.Context) error {
	if err := b.launch(ctx); err != nil {
		return err
	}
	// One round stays within the default rate limits, but many in a row may not.
	err := b.setKeys(ctx, map[string]string{"rate_limit.api_requests_per_minute": "100000000", "rate_limit.user_requests_per_minute": "100000000"})
	if err == nil {
		_, err = b.api.Plans.CreatePlan(ctx, &allotv1.CreatePlanRequest{Code: planCode})
	}
	if err != nil {
		return errors.Join(err, b.stop())
	}
	return nil
}

// launch runs allot dev on whatever the folder holds.
func (b *bench) launch(ctx context.Context) error {
	args := append([]string{"dev", "--data-dir", b.path("data"), "--listen", "127.0.0.1:0"}, b.flags...)
	server, err := daemon.Start(command(context.WithoutCancel(ctx), daemon.Environ(), "bin/allot", args...))
	if err != nil {
		return fmt.Errorf("%w; run make build, and run this from the repository's root", err)
	}
	b.server = server
	if err := b.connect(ctx); err != nil {
		return errors.Join(err, b.stop())
	}
	return nil
}

func (b *bench) stop() error { return b.server.Stop(syscall.SIGTERM) }

func (b *bench) connect(ctx context.Context) (err error) {
	if b.endpoint, err = b.server.Await(ctx, daemon.DevReady); err != nil {
		return err
	}
	if b.env, err = daemon.Source(b.path("data", "env")); err != nil {
		return err
	}
	b.env = append(b.env, "CHECKPOINT_DISABLE=1")
	b.api, err = client.New(client.Config{Endpoint: b.endpoint, Token: b.adminToken()})
	return err
}

func (b *bench) setKeys(ctx context.Context, values map[string]string) error {
	for key, value := range values {
		if _, err := b.api.Policy.CreatePolicyKey(ctx, &allotv1.CreatePolicyKeyRequest{Key: key, Value: value}); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) adminToken() string { return daemon.Lookup(b.env, client.TokenVar) }

func (b *bench) databaseURL() string { return daemon.Lookup(b.env, "ALLOT_DATABASE_URL") }

// exec runs statements on the server's database, as its owner.
func (b *bench) exec(ctx context.Context, statements string) error {
	conn, err := pgx.Connect(ctx, b.databaseURL())
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statements)
	return err
}

// newToken returns the key of a new service account.
func (b *bench) newToken(ctx context.Context, orgID, role string) (string, error) {
	account, err := b.api.Identity.CreateServiceAccount(ctx, &allotv1.CreateServiceAccountRequest{OrgId: orgID, Name: role, Role: role})
	if err != nil {
		return "", err
	}
	key, err := b.api.Identity.CreateApiKey(ctx, &allotv1.CreateApiKeyRequest{ServiceAccountId: account.ServiceAccount.Id, Name: "bench"})
	return key.GetToken(), err
}

// seeded returns the ID that a seed's SQL gives to an object of some number.
func seeded(kind string, number int) string { return fmt.Sprintf("%s_%026d", kind, number) }

func (b *bench) path(names ...string) string { return filepath.Join(b.dir, filepath.Join(names...)) }

func command(ctx context.Context, env []string, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = env
	return cmd
}

// output runs cmd. Its error holds all that cmd printed.
func output(cmd *exec.Cmd) ([]byte, error) {
	out, err := cmd.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return out, nil
}
