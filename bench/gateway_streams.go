package main

import (
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/allot-cloud/allot/internal/fakellm"
)

const openStreams, chunksInStream = 1000, 200

// streams weighs open streams and times their chunks. Its upstream is in this process, to be told when to send.
func (c *cloud) streams(ctx context.Context, rounds int, through *route) ([]result, error) {
	release, step := make(chan struct{}), make(chan struct{}, 1)
	upstream := httptest.NewServer(newUpstream(func(call fakellm.Call) fakellm.Reply {
		if call.Model == "held" {
			return fakellm.Reply{Step: release}
		}
		return fakellm.Reply{Chunks: slices.Repeat([]string{"word "}, chunksInStream), Step: step}
	}))
	defer upstream.Close()
	direct, err := c.addModels(ctx, upstream.URL, "held", "paced")
	if err != nil {
		return nil, err
	}
	delay, err := compare(ctx, result{name: "a chunk's way, and a direct one's", margin: 10 * time.Millisecond}, rounds, through.pace(step), direct.pace(step))
	if err != nil {
		return nil, err
	}
	grown, err := c.weighStreams(ctx, through, release)
	total := result{name: "the same, as the server's whole memory", target: grown.target, allotMB: grown.allotMB}
	return []result{delay, grown, total}, err
}

// pace lets the upstream send each chunk only once the one before has arrived, and gives their median delay.
func (r *route) pace(step chan<- struct{}) side {
	return func(ctx context.Context, _ int) (time.Duration, error) {
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		var delays []time.Duration
		asked := time.Now()
		for delta, err := range r.api.Stream(ctx, r.prompt("paced")) {
			if err != nil {
				return 0, fmt.Errorf("after %d chunks: %w", len(delays), err)
			}
			if delta.Text == "" {
				continue
			}
			if delays = append(delays, time.Since(asked)); len(delays) < chunksInStream {
				asked = time.Now()
				step <- struct{}{}
			}
		}
		// The first chunk's time is that of the call.
		return median(delays[1:]), nil
	}
}

// weighStreams reads the server's memory once every stream has had its first chunk, and then lets them end.
func (c *cloud) weighStreams(ctx context.Context, through *route, release chan<- struct{}) (r result, err error) {
	r = result{name: "1,000 open streams, and none", target: 200}
	fmt.Fprintf(os.Stderr, "Measuring: %s\n", r.name)
	if r.baselineMB, err = c.residentMB(ctx); err != nil {
		return r, err
	}
	var begun atomic.Int64
	_, _, err = inParallel(ctx, openStreams, openStreams, func(ctx context.Context, _ int) error {
		// No stream gets a second chunk before the release.
		for _, err := range through.api.Stream(ctx, through.prompt("held")) {
			if err == nil && begun.Add(1) == openStreams {
				r.allotMB, err = c.residentMB(ctx)
				close(release)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return r, err
}
