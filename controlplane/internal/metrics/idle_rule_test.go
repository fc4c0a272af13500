package metrics

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestOnlyWhatIsKnownToBeIdleIsIdle(t *testing.T) {
	rule := idleRule{after: time.Hour, gpuPercent: 5, cpuPercent: 2}
	none := new(int64(0))
	gpus := func(loads ...*float64) *allotv1.NodeSample {
		s := &allotv1.NodeSample{Sessions: none, CpuPercent: new(100.0)}
		for _, load := range loads {
			s.Gpus = append(s.Gpus, &allotv1.GpuSample{UtilizationPercent: load})
		}
		return s
	}
	for name, c := range map[string]struct {
		gpus   int32
		sample *allotv1.NodeSample
		why    string
	}{
		"GPUs up to the limit":     {2, gpus(new(0.0), new(5.0)), ""},
		"one GPU above it":         {2, gpus(new(0.0), new(6.0)), "Node 0 has a busy GPU."},
		"a GPU the SKU leaves out": {0, gpus(new(6.0)), "Node 0 has a busy GPU."},
		"unknown utilization":      {2, gpus(new(0.0), nil), "Node 0 has a GPU whose utilization is unknown."},
		"a missing GPU":            {2, gpus(new(0.0)), "Node 0 could not be sampled in full."},
		"a missing driver":         {2, &allotv1.NodeSample{Sessions: none, CpuPercent: new(0.0)}, "Node 0 could not be sampled in full."},
		"unknown sessions":         {0, &allotv1.NodeSample{CpuPercent: new(0.0)}, "Node 0 could not be sampled in full."},
		"no GPU, quiet CPUs":       {0, &allotv1.NodeSample{Sessions: none, CpuPercent: new(2.0)}, ""},
		"no GPU, busy CPUs":        {0, gpus(), "Node 0 has no GPU, and its CPUs are not known to be idle."},
		"no GPU, unknown CPUs":     {0, &allotv1.NodeSample{Sessions: none}, "Node 0 has no GPU, and its CPUs are not known to be idle."},
	} {
		assert.Equal(t, c.why, rule.whyBusy(metricsdb.AllocationRow{GPUCount: c.gpus}, round{samples: []*allotv1.NodeSample{c.sample}}), name)
	}
}

func TestALateRoundCanOnlyPutAReleaseOff(t *testing.T) {
	rule := idleRule{after: time.Hour, warning: time.Minute, longestGap: time.Hour}
	now := time.Unix(1e9, 0)
	due := metricsdb.IdleWatch{SampledAt: now, IdleSince: new(now.Add(-2 * time.Hour)), ReleaseAt: new(now.Add(-time.Minute))}
	assert.Equal(t, turn{watch: due}, rule.next(due, "", now.Add(-time.Second), now))
	assert.Equal(t, turn{watch: metricsdb.IdleWatch{SampledAt: now}, withdrawn: "Busy."}, rule.next(due, "Busy.", now.Add(-time.Second), now))
}

func TestEveryReleaseFollowsTheWholeIdleTimeAndTheWholeWarning(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 17))
	minutes := func(most int) time.Duration { return time.Duration(1+random.IntN(most)) * time.Minute }
	releases := 0
	for range 500 {
		rule := idleRule{after: minutes(30), warning: minutes(30), longestGap: 3 * time.Minute}
		var watch metricsdb.IdleWatch
		now := time.Unix(1e9, 0)
		// quietSince is the last sign of activity, or the end of the last gap.
		quietSince, warnedAt := now, time.Time{}
		for range 100 {
			step, why := minutes(3), ""
			switch random.IntN(40) {
			case 0:
				step, quietSince = time.Hour, now.Add(time.Hour)
			case 1:
				why, quietSince = "Busy.", now.Add(step)
			case 2:
				rule.after = minutes(60)
			}
			now = now.Add(step)
			next := rule.next(watch, why, now, now)
			if next.release {
				require.GreaterOrEqual(t, now.Sub(quietSince), rule.after)
				require.True(t, warnedAt.After(quietSince), "a warning stands")
				require.GreaterOrEqual(t, now.Sub(warnedAt), rule.warning)
				releases++
				break
			}
			if watch = next.watch; next.warn {
				require.Zero(t, warnedAt, "one warning at a time")
				warnedAt = now
			} else if next.withdrawn != "" {
				require.NotZero(t, warnedAt)
				warnedAt = time.Time{}
			}
		}
	}
	assert.Greater(t, releases, 400)
}
