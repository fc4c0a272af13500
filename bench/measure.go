package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/shirou/gopsutil/v4/cpu"
	"github.com/shirou/gopsutil/v4/load"
	"github.com/shirou/gopsutil/v4/mem"
	"golang.org/x/sync/errgroup"
)

// A side does its work once, and returns how long the part that counts took.
type side func(ctx context.Context, round int) (time.Duration, error)

// timed is the side of which all counts.
func timed(work func(ctx context.Context, round int) error) side {
	return func(ctx context.Context, round int) (time.Duration, error) {
		began := time.Now()
		err := work(ctx, round)
		return time.Since(began), err
	}
}

// A result holds the times of Allot and of its baseline.
type result struct {
	name string
	// target is the highest ratio of the times that meets it, or with ofRates the lowest of the rates.
	target          float64
	ofRates         bool
	allot, baseline []time.Duration
	// ceiling, if given, is the target: a bound on Allot's time itself.
	ceiling time.Duration
	// margin, if given, is the target: a bound on what Allot adds to the baseline's time.
	margin time.Duration
	// A result of memory has these and no times. Its target bounds their difference.
	allotMB, baselineMB float64
}

// compare times the two sides in turn, and swaps which goes first each round,
// so that a drift in the machine's speed falls on both. Round 0 warms them up,
// and doesn't count.
func compare(ctx context.Context, r result, rounds int, allot, baseline side) (result, error) {
	fmt.Fprintf(os.Stderr, "Measuring: %s\n", r.name)
	sides := []struct {
		run   side
		times *[]time.Duration
	}{{allot, &r.allot}, {baseline, &r.baseline}}
	for round := range rounds + 1 {
		for _, s := range sides {
			took, err := s.run(ctx, round)
			if err != nil {
				return r, fmt.Errorf("%s: %w", r.name, err)
			}
			if round > 0 {
				*s.times = append(*s.times, took)
			}
		}
		slices.Reverse(sides)
	}
	return r, nil
}

// inParallel has some workers share out a number of calls. It returns the whole time over that number, and each call's own.
func inParallel(ctx context.Context, workers, calls int, call func(ctx context.Context, i int) error) (time.Duration, []time.Duration, error) {
	group, ctx := errgroup.WithContext(ctx)
	times, start := make([]time.Duration, calls), time.Now()
	for first := range workers {
		group.Go(func() (err error) {
			for i := first; err == nil && i < calls; i += workers {
				began := time.Now()
				err = call(ctx, i)
				times[i] = time.Since(began)
			}
			return err
		})
	}
	err := group.Wait()
	return time.Since(start) / time.Duration(calls), times, err
}

func p99(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)*99/100]
}

func median(times []time.Duration) time.Duration {
	sorted := slices.Sorted(slices.Values(times))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (r result) ratio() float64 { return float64(median(r.allot)) / float64(median(r.baseline)) }

// spread gives one side's median and range, in a unit that both sides share.
func (r result) spread(times []time.Duration) string {
	step, unit := time.Millisecond, "ms"
	if median(r.baseline) < 50*time.Millisecond {
		step, unit = time.Microsecond, "µs"
	}
	if len(times) == 1 {
		return fmt.Sprintf("%d %s", times[0]/step, unit)
	}
	return fmt.Sprintf("%d %s (%d to %d)", median(times)/step, unit, slices.Min(times)/step, slices.Max(times)/step)
}

func writeTable(w io.Writer, results []result) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nBENCHMARK\tALLOT\tBASELINE\tRATIO\tTARGET\tVERDICT")
	for _, r := range results {
		if r.allot == nil && r.baselineMB == 0 {
			fmt.Fprintf(table, "%s\t%.0f MB\t\t\t< %g MB\t%s\n", r.name, r.allotMB, r.target, verdict(r.allotMB < r.target))
			continue
		}
		if grown := r.allotMB - r.baselineMB; r.allot == nil {
			fmt.Fprintf(table, "%s\t%.0f MB\t%.0f MB\t%+.0f MB\t< %g MB\t%s\n", r.name, r.allotMB, r.baselineMB, grown, r.target, verdict(grown < r.target))
			continue
		}
		ratio := r.ratio()
		bound, met := fmt.Sprintf("<= %gx", r.target), ratio <= r.target
		switch {
		case r.ofRates:
			ratio, bound, met = 1/ratio, fmt.Sprintf("rate >= %gx", r.target), 1/ratio >= r.target
		case r.ceiling > 0:
			bound, met = "< "+r.ceiling.String(), median(r.allot) < r.ceiling
		case r.margin > 0:
			bound, met = "adds < "+r.margin.String(), median(r.allot)-median(r.baseline) < r.margin
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%.2fx\t%s\t%s\n", r.name, r.spread(r.allot), r.spread(r.baseline), ratio, bound, verdict(met))
	}
	return table.Flush()
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}

// hardware describes the machine, leaving out what the system won't tell.
func hardware(ctx context.Context) string {
	text := fmt.Sprintf("%s/%s, %d cores", runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	if cpus, err := cpu.InfoWithContext(ctx); err == nil && len(cpus) > 0 {
		text += " of " + cpus[0].ModelName
	}
	if memory, err := mem.VirtualMemoryWithContext(ctx); err == nil {
		text += fmt.Sprintf(", %.0f GiB", float64(memory.Total)/(1<<30))
	}
	if busy, err := load.AvgWithContext(ctx); err == nil {
		text += fmt.Sprintf(", load %.1f", busy.Load5)
	}
	return text
}
