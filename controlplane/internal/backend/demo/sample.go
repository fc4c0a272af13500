package demo

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/procfs"
)

// Sample implements [backend.Backend]. The CPU, memory and disk are those of the
// machine that runs Allot, and the first two are unknown where it has no /proc.
func (b *Backend) Sample(ctx context.Context, node backend.Node, user string) (backend.Sample, error) {
	if err := ctx.Err(); err != nil {
		return backend.Sample{}, err
	}
	r, err := b.store.load(user)
	if err != nil {
		return backend.Sample{}, err
	}
	a := r.accountOn(node.ID)
	var disk unix.Statfs_t
	if err := unix.Statfs(r.home(a), &disk); err != nil {
		return backend.Sample{}, fmt.Errorf("sample %s: read its home: %w", user, err)
	}
	bytes := func(blocks uint64) *int64 { return new(int64(blocks * uint64(disk.Bsize))) }
	return backend.Sample{
		CPUPercent: b.cpu.percent(),
		Memory:     procfs.Memory(readProc("meminfo")),
		Disk:       backend.Space{UsedBytes: bytes(disk.Blocks - disk.Bfree), TotalBytes: bytes(disk.Blocks)},
		Sessions:   b.store.countSessions(user, a.Seat),
	}, nil
}

// readProc is empty for a file that can't be read, which makes its values unknown.
func readProc(name string) string {
	text, _ := os.ReadFile("/proc/" + name)
	return string(text)
}

const (
	cpuWindow   = 50 * time.Millisecond
	cpuFreshFor = 5 * time.Second
)

// A cpuMeter measures once for all the nodes, as they are one machine.
type cpuMeter struct {
	mu       sync.Mutex
	last     *float64
	measured time.Time
}

func (m *cpuMeter) percent() *float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	if time.Since(m.measured) > cpuFreshFor {
		before := readProc("stat")
		time.Sleep(cpuWindow)
		m.last, m.measured = procfs.CPUPercent(before, readProc("stat")), time.Now()
	}
	return m.last
}
