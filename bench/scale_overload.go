package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/e2e/daemon"
)

const (
	// crowd is half as many callers again as the default of api.max_calls_per_replica.
	crowd = 1500
	// The default size of a replica's pool, which so many callers just keep busy.
	fewCallers  = 16
	overloadFor = 10 * time.Second
	// What the refusals' Retry-After asks for.
	retryAfter = time.Second
)

// overload has more callers than a replica takes ask for the balances of all orgs, and then times one caller alone.
func (d *deployment) overload(ctx context.Context, rounds int) ([]result, error) {
	fmt.Fprintln(os.Stderr, "Measuring: overload")
	method, token := apiMethods()["GetBalance"], daemon.Lookup(d.env, client.TokenVar)
	var turn atomic.Int64
	ask := func(ctx context.Context, _ int) error {
		_, err := d.call(ctx, method, token, fmt.Sprintf(`{"orgId": %q}`, numbered("org", 1+int(turn.Add(1))%d.orgs)))
		return err
	}
	rate := result{name: "calls served under overload, and at full load", target: 0.5, ofRates: true}
	after := result{name: "a call right after the overload, and before", target: 1.2}
	_, _, err := inParallel(ctx, fewCallers, d.orgs, ask)
	if err == nil {
		_, after.baseline, err = inParallel(ctx, 1, rounds*100, ask)
	}
	if err != nil {
		return nil, err
	}
	each, _, err := press(ctx, fewCallers, ask)
	if err != nil {
		return nil, err
	}
	rate.baseline = []time.Duration{each}
	each, shed, err := press(ctx, crowd, ask)
	if err == nil && shed == 0 {
		err = fmt.Errorf("%d callers at once, and none was refused", crowd)
	}
	if err != nil {
		return nil, err
	}
	rate.name, rate.allot = fmt.Sprintf("%s (%d refused)", rate.name, shed), []time.Duration{each}
	_, after.allot, err = inParallel(ctx, 1, rounds*100, ask)
	return []result{rate, after}, err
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
