package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"
)

const (
	// crowd is three times the default of api.max_calls_per_replica.
	crowd = 1500
	// The default size of a replica's pool, which so many callers just keep busy.
	fewCallers  = 16
	overloadFor = 10 * time.Second
	// What the refusals' Retry-After asks for.
	retryAfter = time.Second
)

// overload has more callers than a replica takes ask for the balances of all orgs.
// Right after, it times one caller alone, beside one at a replica that was spared.
func (d *deployment) overload(ctx context.Context, rounds int, spared *deployment) ([]result, error) {
	fmt.Fprintln(os.Stderr, "Measuring: overload")
	ask := d.askingBalances()
	if _, _, err := inParallel(ctx, fewCallers, d.orgs, ask); err != nil {
		return nil, err
	}
	busy, _, err := press(ctx, fewCallers, ask)
	if err != nil {
		return nil, err
	}
	overloaded, shed, err := press(ctx, crowd, ask)
	if err != nil {
		return nil, err
	}
	if shed == 0 {
		return nil, fmt.Errorf("%d callers at once, and none was refused", crowd)
	}
	rate := result{
		name:   fmt.Sprintf("calls served under overload (%d refused), and at full load", shed),
		target: 0.5, ofRates: true, allot: []time.Duration{overloaded}, baseline: []time.Duration{busy},
	}
	after, err := compare(ctx, result{name: "a call right after, and at a replica that was spared", target: growthTarget},
		rounds*roundsFactor, timed(ask), timed(spared.askingBalances()))
	return []result{rate, after}, err
}

// askingBalances returns a call that goes through all orgs in turn.
func (d *deployment) askingBalances() func(context.Context, int) error {
	method := apiMethods()["GetBalance"]
	var turn atomic.Int64
	return func(ctx context.Context, _ int) error {
		_, err := d.call(ctx, method, d.adminToken(), fmt.Sprintf(`{"orgId": %q}`, seeded("org", 1+int(turn.Add(1))%d.orgs)))
		return err
	}
}

// press has callers call for a while. It returns that time over the calls that were served, and fails at any refusal but unavailable.
func press(ctx context.Context, callers int, call func(context.Context, int) error) (each time.Duration, shed int64, err error) {
	var served, refused atomic.Int64
	began := time.Now()
	_, _, err = inParallel(ctx, callers, callers, func(ctx context.Context, i int) error {
		for time.Since(began) < overloadFor {
			switch err := call(ctx, i); {
			case errors.Is(err, errUnavailable):
				refused.Add(1)
				time.Sleep(retryAfter)
			case err != nil:
				return err
			default:
				served.Add(1)
			}
		}
		return nil
	})
	return time.Since(began) / time.Duration(max(served.Load(), 1)), refused.Load(), err
}
