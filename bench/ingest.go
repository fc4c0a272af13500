package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const eventsInBatch, batchesInRound = 500, 40

// ingest times RecordUsage beside single-row inserts. Each time is for one event or row.
func (b *bench) ingest(ctx context.Context, rounds int) (_ []result, err error) {
	c, stop, err := b.startCloud(ctx, "ingest", fewOrgs)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stop()) }()
	token, err := c.newToken(ctx, "", "service")
	if err != nil {
		return nil, err
	}
	service, err := client.New(client.Config{Endpoint: c.endpoint, Token: token})
	if err != nil {
		return nil, err
	}
	if err := c.exec(ctx, `UPDATE plans SET quotas = '{"pages": {"limit": 1000000000, "hard_percent": 120}}'`); err != nil {
		return nil, err
	}
	if _, err := c.api.Meters.CreateMeter(ctx, &allotv1.CreateMeterRequest{Code: "pages", PriceMinor: 1, PerUnits: new(int64(1000))}); err != nil {
		return nil, err
	}
	record := func(ctx context.Context, round int) (time.Duration, error) {
		each, _, err := inParallel(ctx, connections, batchesInRound, func(ctx context.Context, i int) error {
			req := &allotv1.RecordUsageRequest{OrgId: seeded("org", 1+(round*batchesInRound+i)%c.orgs)}
			for n := range eventsInBatch {
				req.Events = append(req.Events, &allotv1.UsageEvent{Id: rand.Text(), Meter: "pages", Quantity: 1, UserId: strconv.Itoa(n % 10), Feature: "print"})
			}
			_, err := service.Usage.RecordUsage(ctx, req)
			return err
		})
		return each / eventsInBatch, err
	}
	r, err := compare(ctx, result{name: "usage in batches of 500", target: 3, ofRates: true}, rounds, record, c.oneByOne(c.insert))
	if err != nil {
		return nil, err
	}
	return []result{r}, checkCounted(ctx, c.db, (rounds+1)*batchesInRound*eventsInBatch)
}

func checkCounted(ctx context.Context, db *pgxpool.Pool, sent int) error {
	var counted int
	if err := db.QueryRow(ctx, "SELECT sum(used) FROM usage_totals").Scan(&counted); err != nil || counted == sent {
		return err
	}
	return fmt.Errorf("%d were sent, and %d counted", sent, counted)
}
