package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/alexedwards/argon2id"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var scaleOrgs = flag.Int("orgs", manyOrgs, "the orgs of the scale job's larger deployment; the smaller has a tenth")

const (
	// activeOrgs are spread evenly over all, and take turns at the errands.
	activeOrgs = 50
	password   = "correct horse battery"
	// idleFor is a window and some more, so that every org's rent has been posted once.
	idleFor = 65 * time.Second
)

//go:embed scale.sql
var scaleSQL string

// A deployment is a cloud whose orgs have people, nodes and a past, and whose rent is posted each minute.
type deployment struct {
	*cloud
	web *http.Client
	// owners has a key for each active org, by its number.
	owners map[int]string
	laps   int
}

// scale sets a deployment beside one of a tenth of its size, and then overloads it.
func (b *bench) scale(ctx context.Context, rounds int) (results []result, err error) {
	var both []*deployment
	for _, orgs := range []int{*scaleOrgs, *scaleOrgs / 10} {
		fmt.Fprintf(os.Stderr, "Making %d orgs\n", orgs)
		c, stop, startErr := b.startCloud(ctx, "scale", orgs, "--fake-stripe")
		if startErr != nil {
			return nil, startErr
		}
		defer func() { err = errors.Join(err, stop()) }()
		d := &deployment{cloud: c, web: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: crowd}}, owners: map[int]string{}}
		if err := d.fill(ctx); err != nil {
			return nil, fmt.Errorf("fill %d orgs: %w", orgs, err)
		}
		both = append(both, d)
	}
	large, small := both[0], both[1]
	for _, d := range both {
		if err := d.startRating(ctx); err != nil {
			return nil, err
		}
	}
	time.Sleep(idleFor * time.Duration(rounds) / 9)
	idle := result{name: "the larger deployment's replica, idle", target: 120}
	if idle.allotMB, err = large.residentMB(ctx); err != nil {
		return nil, err
	}
	for _, d := range both {
		if err := d.meetOwners(ctx); err != nil {
			return nil, err
		}
	}
	busy := result{name: "its peak, through all that follows", target: 256}
	busy.allotMB, err = large.peakDuring(ctx, func() (err error) {
		results, err = large.setBeside(ctx, rounds, small)
		return err
	})
	return append([]result{idle, busy}, results...), err
}

func (d *deployment) setBeside(ctx context.Context, rounds int, small *deployment) ([]result, error) {
	calls, err := runErrands(ctx, rounds, d, small)
	if err != nil {
		return nil, err
	}
	pages, err := d.lastPages(ctx, rounds)
	if err != nil {
		return nil, err
	}
	overload, err := d.overload(ctx, rounds, small)
	if err != nil {
		return nil, err
	}
	return slices.Concat(calls, pages, overload), d.verifyLedger(ctx)
}

func (d *deployment) fill(ctx context.Context) error {
	err := d.setKeys(ctx, map[string]string{
		// No machine is behind the seeded allocations.
		"metrics.sample_interval_seconds": "0",
		"auth.signup":                     "open",
		"org.default_plan":                planCode,
		"auth.reply_floor_milliseconds":   "0",

		"rate_limit.anonymous_requests_per_minute":       "100000000",
		"rate_limit.financial_requests_per_minute":       "100000",
		"rate_limit.login_attempts_per_account_per_hour": "100000",
		"rate_limit.terminal_token_requests_per_minute":  "10000",
		"rate_limit.admin_overview_requests_per_minute":  "10000",
		"rate_limit.login_attempts_per_minute":           "1000",
	})
	if err != nil {
		return err
	}
	if _, err := d.api.Nodes.CreateNode(ctx, &allotv1.CreateNodeRequest{Name: "spare", Sku: "bench", Region: "local", Backend: "demo"}); err != nil {
		return err
	}
	hash, err := argon2id.CreateHash(password, &argon2id.Params{Memory: 19 << 10, Iterations: 2, Parallelism: 1, SaltLength: 16, KeyLength: 32})
	if err != nil {
		return err
	}
	for _, statements := range []string{
		fmt.Sprintf("SET bench.orgs = %d; SET bench.password_hash = '%s'; SET work_mem = '256MB';\n%s", d.orgs, hash, scaleSQL),
		// The seed's one transaction has left a dead row for each step of each count.
		"VACUUM FULL tallies",
		"VACUUM ANALYZE",
		"ALTER SYSTEM SET shared_buffers = '2GB'",
	} {
		if err := d.exec(ctx, statements); err != nil {
			return err
		}
	}
	if err := d.stop(); err != nil {
		return err
	}
	return d.launch(ctx)
}

// meetOwners makes the active orgs' keys. A key's first use costs a password hash, and an org's first reads go to the disk.
func (d *deployment) meetOwners(ctx context.Context) error {
	methods := apiMethods()
	for i := range activeOrgs {
		org := d.activeOrg(i)
		key, err := d.api.Identity.CreateApiKey(ctx, &allotv1.CreateApiKeyRequest{ServiceAccountId: seeded("sa", org), Name: "bench"})
		if err != nil {
			return err
		}
		d.owners[org] = key.Token
		for _, name := range []string{"GetStatement", "ListAuditEntries", "ListEvents"} {
			if _, err := d.call(ctx, methods[name], key.Token, fmt.Sprintf(`{"orgId": %q}`, seeded("org", org))); err != nil {
				return err
			}
		}
	}
	return nil
}

// startRating goes back to the default window, with the orgs' turns spread evenly over it.
func (d *deployment) startRating(ctx context.Context) error {
	return d.exec(ctx, `SET allot.scope = '*';
		DELETE FROM policy_keys WHERE key = 'billing.window_seconds';
		UPDATE timers SET due_at = now() + random() * interval '1 minute' WHERE kind = 'billing.settle'`)
}

func (d *deployment) activeOrg(turn int) int { return (turn%activeOrgs + 1) * d.orgs / activeOrgs }
