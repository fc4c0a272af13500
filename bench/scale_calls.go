package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"time"
)

var onlyCalls = flag.String("calls", "", "have the scale job run only the errands with a call whose name matches this pattern")

const (
	growthTarget = 1.5
	// For each round, an errand runs this often, or for this long.
	lapsInRound, errandTimeInRound = 23, time.Second
	// A p99 of so few laps is easily two bad moments. An errand that seems to miss runs this many times as much again.
	secondLook = 3
	leastLaps  = 3
)

// runErrands times every call at both sizes. It reports those that miss the target, and the typical one.
func runErrands(ctx context.Context, rounds int, large, small *deployment) ([]result, error) {
	errands, _, err := parseErrands(errandsText)
	if err != nil {
		return nil, err
	}
	chosen, err := regexp.Compile(*onlyCalls)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(os.Stderr, "Measuring: each call's median and p99, at %d orgs and at %d\n", large.orgs, small.orgs)
	var all []result
	var failures error
	for _, e := range errands {
		if !slices.ContainsFunc(e, func(s step) bool { return chosen.MatchString(s.name) }) {
			continue
		}
		results, err := timeErrand(ctx, e, rounds, large, small)
		all, failures = append(all, results...), errors.Join(failures, err)
	}
	if failures != nil {
		return nil, failures
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("-calls %s matches no call in errands.txt", *onlyCalls)
	}
	slices.SortFunc(all, func(a, b result) int { return cmp.Compare(b.ratio(), a.ratio()) })
	// Nothing gets faster by growing, so the calls that seem to tell how many miss by chance.
	var missed, shrank int
	for _, r := range all {
		if r.ratio() > growthTarget {
			missed++
		} else if r.ratio() < 1/growthTarget {
			shrank++
		}
	}
	typical := all[len(all)/2]
	typical.name = fmt.Sprintf("p99 of the middle one of %d calls (%d miss, %d are as much faster)", len(all), missed, shrank)
	return append([]result{typical}, all[:max(missed, 1)]...), nil
}

func timeErrand(ctx context.Context, e errand, rounds int, large, small *deployment) (results []result, _ error) {
	atLarge, atSmall := make([][]time.Duration, len(e)), make([][]time.Duration, len(e))
	sides := []func() error{
		func() error { return large.run(ctx, e, atLarge) },
		func() error { return small.run(ctx, e, atSmall) },
	}
	for _, effort := range []int{rounds, rounds * secondLook} {
		until := time.Now().Add(time.Duration(effort) * errandTimeInRound)
		for lap := 0; lap < leastLaps || lap < effort*lapsInRound && time.Now().Before(until); lap++ {
			slices.Reverse(sides)
			if err := cmp.Or(sides[0](), sides[1]()); err != nil {
				return nil, err
			}
		}
		results = nil
		for i, s := range e {
			// The first lap warms the server up.
			results = append(results, result{
				name: fmt.Sprintf("p99 of %s (its median: %.2fx)", s.name, float64(median(atLarge[i]))/float64(median(atSmall[i]))), target: growthTarget, allot: []time.Duration{p99(atLarge[i][1:])}, baseline: []time.Duration{p99(atSmall[i][1:])},
			})
		}
		if !slices.ContainsFunc(results, func(r result) bool { return r.ratio() > growthTarget }) {
			break
		}
	}
	for i, r := range results {
		fmt.Fprintf(os.Stderr, "  %-32s %4d laps  median %8.2f %8.2f ms  p99 %8.2f %8.2f ms  %5.2fx\n", e[i].name, len(atLarge[i])-1,
			millis(median(atLarge[i])), millis(median(atSmall[i])), millis(r.allot[0]), millis(r.baseline[0]), r.ratio())
	}
	return results, nil
}

func millis(d time.Duration) float64 { return d.Seconds() * 1000 }
