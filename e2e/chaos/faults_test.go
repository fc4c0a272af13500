package chaos

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/internal/localpg"
)

// A kind of fault strikes one of some parts, for a time between two bounds.
type kind struct {
	name              string
	weight            int
	part              string
	parts             int
	shortest, longest time.Duration
	strike            func(r *rig, part int, wait func())
}

const second = time.Second

var kinds = []kind{
	{"kill -9", 14, "replica", replicaCount, 0, 2 * second, (*rig).killReplica},
	// A job's lease is 10 s, a model call's 25 s, and a transaction's 30 s.
	{"SIGSTOP", 4, "replica", replicaCount, 12 * second, 16 * second, (*rig).freezeReplica},
	{"long SIGSTOP", 1, "replica", replicaCount, 32 * second, 35 * second, (*rig).freezeReplica},
	{"PostgreSQL crash", 3, "database", 1, 0, second, (*rig).crashPostgres},
	{"PostgreSQL restart", 2, "database", 1, 0, second, (*rig).restartPostgres},
	{"cut connections", 18, "link", replicaCount, 0, second, func(r *rig, i int, wait func()) { r.hurtLink(i, r.replicas[i].link.Break, wait) }},
	{"silent network", 8, "link", replicaCount, second, 4 * second, func(r *rig, i int, wait func()) { r.hurtLink(i, r.replicas[i].link.Silence, wait) }},
	{"hanging useradd", 11, "host", hostCount, second, 8 * second, func(r *rig, i int, wait func()) { r.hang(i, "useradd", wait) }},
	{"hanging userdel", 11, "host", hostCount, second, 8 * second, func(r *rig, i int, wait func()) { r.hang(i, "userdel", wait) }},
	{"lost replies", 28, "balancer", 1, second / 2, 2 * second, (*rig).loseReplies},
}

// A fault begins some time after the one before. If its part is still struck, another takes its place.
type fault struct {
	kind
	target         int
	after, lasting time.Duration
}

func (f fault) part() string { return fmt.Sprint(f.kind.part, f.target) }

// plan draws faults, of which the first are one of each kind.
func plan(seed uint64, count int) (faults []fault) {
	dice := rand.New(rand.NewPCG(seed, 0))
	var weighted []kind
	for _, k := range kinds {
		for range k.weight {
			weighted = append(weighted, k)
		}
	}
	owed := dice.Perm(len(kinds))
	var now time.Duration
	freeAt := map[string]time.Duration{}
	for gap := time.Duration(0); len(faults) < count; {
		f := fault{kind: weighted[dice.IntN(len(weighted))]}
		if len(faults) < len(owed) {
			f.kind = kinds[owed[len(faults)]]
		}
		gap += time.Duration(dice.Int64N(int64(3 * second / 2)))
		f.target, f.after = dice.IntN(f.parts), gap
		f.lasting = f.shortest + time.Duration(dice.Int64N(int64(f.longest-f.shortest)))
		if freeAt[f.part()] <= now+gap {
			now, gap = now+gap, 0
			// A part needs a moment to come back.
			freeAt[f.part()] = now + f.lasting + second
			faults = append(faults, f)
		}
	}
	return faults
}

// cause returns once every fault has come and gone, and counts them by kind.
func (r *rig) cause(faults []fault) map[string]int {
	counts, busy := map[string]int{}, map[string]*sync.Mutex{}
	var struck sync.WaitGroup
	for _, f := range faults {
		time.Sleep(f.after)
		if busy[f.part()] == nil {
			busy[f.part()] = new(sync.Mutex)
		}
		part := busy[f.part()]
		part.Lock()
		counts[f.name]++
		struck.Go(func() {
			defer part.Unlock()
			f.strike(r, f.target, func() { time.Sleep(f.lasting) })
		})
	}
	struck.Wait()
	return counts
}

func (r *rig) killReplica(i int, wait func()) {
	r.balancer.set(i, "")
	process := r.replicas[i].process
	if process.Signal(syscall.SIGKILL) != nil {
		output := process.Output()
		r.t.Errorf("replica %d had ended by itself:\n%s", i, output[max(len(output)-2000, 0):])
	}
	_ = process.Wait()
	r.saveLog(i)
	wait()
	assert.NoError(r.t, r.startReplica(i))
}

func (r *rig) freezeReplica(i int, wait func()) {
	process := r.replicas[i].process
	assert.NoError(r.t, process.Signal(syscall.SIGSTOP))
	wait()
	assert.NoError(r.t, process.Signal(syscall.SIGCONT))
}

func (r *rig) crashPostgres(_ int, wait func()) {
	pidFile := must(os.ReadFile(filepath.Join(r.postgresDir, "data", "postmaster.pid")))
	pid := must(strconv.Atoi(strings.Fields(string(pidFile))[0]))
	assert.NoError(r.t, syscall.Kill(pid, syscall.SIGKILL))
	r.restartPostgres(0, wait)
}

func (r *rig) restartPostgres(_ int, wait func()) {
	url := r.postgres.URL()
	_ = r.postgres.Stop() // It reports a crash.
	wait()
	postgres, err := localpg.Start(r.t.Context(), localpg.Config{Dir: r.postgresDir})
	if assert.NoError(r.t, err) {
		r.postgres = postgres
		assert.Equal(r.t, url, postgres.URL(), "its port was taken meanwhile")
	}
}

func (r *rig) hurtLink(i int, hurt, wait func()) {
	hurt()
	wait()
	r.replicas[i].link.Mend()
}

func (r *rig) hang(i int, program string, wait func()) {
	defer r.hosts[i].Hang(program).Lift()
	wait()
}

func (r *rig) loseReplies(_ int, wait func()) {
	r.balancer.lossy.Store(true)
	wait()
	r.balancer.lossy.Store(false)
}
