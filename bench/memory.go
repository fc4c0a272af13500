package main

import (
	"context"
	"errors"
	"time"

	"github.com/shirou/gopsutil/v4/process"
)

const weighEvery = 20 * time.Millisecond

func (b *bench) residentMB(ctx context.Context) (float64, error) {
	memory, err := (&process.Process{Pid: int32(b.server.Pid())}).MemoryInfoWithContext(ctx)
	if err != nil {
		return 0, err
	}
	return float64(memory.RSS) / 1e6, nil
}

// peakDuring samples the server's memory for as long as some work takes.
func (b *bench) peakDuring(ctx context.Context, work func() error) (peakMB float64, _ error) {
	done := make(chan error, 1)
	go func() { done <- work() }()
	for tick := time.Tick(weighEvery); ; {
		mb, err := b.residentMB(ctx)
		if peakMB = max(peakMB, mb); err != nil {
			return 0, errors.Join(err, <-done)
		}
		select {
		case err := <-done:
			return peakMB, err
		case <-tick:
		}
	}
}
