// Package procfs reads a machine's load from the text of Linux's /proc.
// What the text doesn't give is nil.
package procfs

import (
	"strconv"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

// CPUPercent returns the busy share of all cores between two readings of /proc/stat.
func CPUPercent(before, after string) *float64 {
	busyBefore, allBefore := ticks(before)
	busyAfter, allAfter := ticks(after)
	if allBefore == 0 || allAfter <= allBefore {
		return nil
	}
	// The kernel's count of time spent waiting for I/O can go down.
	return new(min(100, max(0, 100*(busyAfter-busyBefore)/(allAfter-allBefore))))
}

// ticks sums the line "cpu user nice system idle iowait irq softirq steal". The
// columns after those count guests, whose time is in the first two already.
func ticks(stat string) (busy, all float64) {
	const idle, iowait, columns = 3, 4, 8
	line, _, _ := strings.Cut(stat, "\n")
	fields := strings.Fields(line)
	if len(fields) <= columns || fields[0] != "cpu" {
		return 0, 0
	}
	for i, field := range fields[1 : 1+columns] {
		n, err := strconv.ParseUint(field, 10, 64)
		if err != nil {
			return 0, 0
		}
		if all += float64(n); i != idle && i != iowait {
			busy += float64(n)
		}
	}
	return busy, all
}

// Memory reads /proc/meminfo. Caches that the kernel would give up don't count as used.
func Memory(meminfo string) backend.Space {
	sizes := map[string]*int64{}
	for line := range strings.Lines(meminfo) {
		if fields := strings.Fields(line); len(fields) == 3 && fields[2] == "kB" {
			sizes[fields[0]] = KiB(fields[1])
		}
	}
	total, available := sizes["MemTotal:"], sizes["MemAvailable:"]
	if total == nil || available == nil || *available > *total {
		return backend.Space{TotalBytes: total}
	}
	return backend.Space{UsedBytes: new(*total - *available), TotalBytes: total}
}

// KiB turns a count of kibibytes into bytes.
func KiB(text string) *int64 {
	const bits = 63 - 10
	n, err := strconv.ParseUint(text, 10, bits)
	if err != nil {
		return nil
	}
	return new(int64(n) << 10)
}
