package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/allot-cloud/allot/controlplane/workload"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	fewAllocations, manyAllocations = 1000, 10_000
	// connections is how many each side writes through. It is the default of jobs.database_workers.
	connections = 4
	// writesInRound is how many transfers, or rows, a round writes one by one.
	writesInRound = 4000
	pollEvery     = 5 * time.Millisecond
)

//go:embed money.sql
var moneySQL string

// A cloud is a server whose orgs each have funds and one active allocation.
type cloud struct {
	*bench
	db   *pgxpool.Pool
	orgs int
	// ratedAt is when the last rating pass ended.
	ratedAt time.Time
}

// money times transfers and rating passes beside single-row inserts. Each time is for one of them.
func (b *bench) money(ctx context.Context, rounds int) (results []result, err error) {
	var clouds []*cloud
	for _, orgs := range []int{manyAllocations, fewAllocations} {
		c, stop, startErr := b.startCloud(ctx, "money", orgs)
		if startErr != nil {
			return nil, startErr
		}
		defer func() { err = errors.Join(err, stop()) }()
		clouds = append(clouds, c)
	}
	many, few := clouds[0], clouds[1]
	poster, err := workload.NewPoster(ctx, many.databaseURL())
	if err != nil {
		return nil, err
	}
	defer poster.Close()

	for _, job := range []struct {
		result
		allot, baseline side
	}{
		{result{name: "transfers into one revenue account", target: 0.25, ofRates: true}, many.oneByOne(poster.Charge), many.oneByOne(many.insert)},
		{result{name: "rating 10,000 allocations", target: 0.5, ofRates: true}, many.rate, many.oneByOne(many.insert)},
		{result{name: "rating one of 10,000, and one of 1,000", target: 1.2}, many.rate, few.rate},
	} {
		r, err := compare(ctx, job.result, rounds, job.allot, job.baseline)
		if err != nil {
			return nil, err
		}
		results = append(results, r)
	}
	return results, many.verifyLedger(ctx)
}

func (b *bench) verifyLedger(ctx context.Context) error {
	verified, err := b.api.Billing.VerifyLedger(ctx, &allotv1.VerifyLedgerRequest{})
	if err == nil && !verified.Ok {
		err = fmt.Errorf("the ledger doesn't add up: %s", verified.Problems[0])
	}
	return err
}

func (b *bench) startCloud(ctx context.Context, name string, orgs int, flags ...string) (c *cloud, stop func() error, err error) {
	c = &cloud{bench: &bench{dir: b.path(name + strconv.Itoa(orgs)), flags: flags}, orgs: orgs}
	if err := c.start(ctx); err != nil {
		return nil, nil, err
	}
	if c.db, err = pgxpool.New(ctx, c.databaseURL()); err != nil {
		return nil, nil, errors.Join(err, c.stop())
	}
	stop = func() error {
		c.db.Close()
		return c.stop()
	}
	if err := c.populate(ctx); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("make %d allocations: %w", orgs, err), stop())
	}
	return c, stop, nil
}

func (c *cloud) populate(ctx context.Context) error {
	// With an hour's window, rent is posted only when a round asks for it.
	if err := c.setKeys(ctx, map[string]string{"billing.window_seconds": "3600"}); err != nil {
		return err
	}
	_, err := c.db.Exec(ctx, fmt.Sprintf("SET bench.orgs = %d;\n%s", c.orgs, moneySQL))
	c.ratedAt = time.Now()
	return err
}

func (c *cloud) insert(ctx context.Context, orgID string) error {
	_, err := c.db.Exec(ctx, "INSERT INTO bench_rows (org_id, amount_minor, created_at) VALUES ($1, 1, now())", orgID)
	return err
}

// oneByOne times writes that each commit by themselves, for one org after another.
func (c *cloud) oneByOne(write func(ctx context.Context, orgID string) error) side {
	return func(ctx context.Context, round int) (time.Duration, error) {
		each, _, err := inParallel(ctx, connections, writesInRound, func(ctx context.Context, i int) error {
			return write(ctx, seeded("org", 1+(round*writesInRound+i)%c.orgs))
		})
		return each, err
	}
}

// rate makes every org's timer due, and times the server until it has posted the rent of all.
func (c *cloud) rate(ctx context.Context, _ int) (time.Duration, error) {
	// Each allocation must have run up a cent.
	time.Sleep(time.Until(c.ratedAt.Add(time.Second)))
	const makeDue = `UPDATE timers SET due_at = now() WHERE kind = 'billing.settle'; NOTIFY allot, 'timers '`
	if _, err := c.db.Exec(ctx, makeDue); err != nil {
		return 0, err
	}
	start := time.Now()
	// A job that has committed may be marked as done much later, so this goes by the timers that the jobs set anew.
	for left := true; left; time.Sleep(pollEvery) {
		const isLeft = `SELECT CASE WHEN EXISTS (SELECT FROM timers WHERE due_at <= now()) THEN true
			ELSE (SELECT count(*) FROM timers WHERE kind = 'billing.settle') < $1 END`
		if err := c.db.QueryRow(ctx, isLeft, c.orgs).Scan(&left); err != nil {
			return 0, err
		}
		c.ratedAt = time.Now()
	}
	return c.ratedAt.Sub(start) / time.Duration(c.orgs), c.checkRated(ctx, start)
}

func (c *cloud) checkRated(ctx context.Context, since time.Time) error {
	var charged int
	const count = "SELECT count(DISTINCT allocation_id) FROM ledger_transfers WHERE created_at >= $1"
	if err := c.db.QueryRow(ctx, count, since.Add(-pollEvery)).Scan(&charged); err != nil || charged == c.orgs {
		return err
	}
	return fmt.Errorf("the pass charged %d allocations of %d", charged, c.orgs)
}
