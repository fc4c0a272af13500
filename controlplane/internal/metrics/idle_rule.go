package metrics

import (
	"fmt"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An idleRule says when one org's allocations are released. A release ends a
// tenant's work, so whatever is not known to be idle is not.
type idleRule struct {
	// after is zero while idle release is off.
	after, warning, longestGap time.Duration
	gpuPercent, cpuPercent     float64
}

func idleRuleOf(keys policy.Values) idleRule {
	if interval(keys) == 0 {
		return idleRule{}
	}
	return idleRule{
		after:      keys.Duration(policy.IdleReleaseMinutes, time.Minute),
		warning:    keys.Duration(policy.IdleWarningMinutes, time.Minute),
		longestGap: keys.Duration(policy.IdleGapIntervals, interval(keys)) + keys.Duration(policy.SampleTimeoutSeconds, time.Second),
		gpuPercent: float64(policy.IdleGPUPercent.In(keys)),
		cpuPercent: float64(policy.IdleCPUPercent.In(keys)),
	}
}

// whyBusy says in a sentence why a round doesn't show an allocation to be idle. It is empty if it does.
func (rule idleRule) whyBusy(a metricsdb.AllocationRow, r round) string {
	switch {
	case rule.after == 0 || len(r.samples) == 0:
		return "Idle release was turned off."
	case a.Locked:
		return "Nobody can log in while the org is suspended."
	}
	gpus := int(a.GPUCount)
	if a.Demo {
		gpus = 0
	}
	for _, sample := range r.samples {
		if why := rule.whyNodeBusy(sample, gpus); why != "" {
			return fmt.Sprintf("Node %d %s.", sample.Node, why)
		}
	}
	return ""
}

func (rule idleRule) whyNodeBusy(s *allotv1.NodeSample, gpus int) string {
	switch {
	case s.GetSessions() > 0:
		return "has an open session"
	case s.Sessions == nil || s.Problem != "" || len(s.Gpus) < gpus:
		return "could not be sampled in full"
	case len(s.Gpus) == 0 && rule.cpuPercent < 100 && (s.CpuPercent == nil || *s.CpuPercent > rule.cpuPercent):
		return "has no GPU, and its CPUs are not known to be idle"
	}
	for _, gpu := range s.Gpus {
		switch {
		case gpu.UtilizationPercent == nil:
			return "has a GPU whose utilization is unknown"
		case *gpu.UtilizationPercent > rule.gpuPercent:
			return "has a busy GPU"
		}
	}
	return ""
}

// A turn is what one round does to a watch.
type turn struct {
	watch         metricsdb.IdleWatch
	warn, release bool
	// withdrawn says why a warning no longer holds.
	withdrawn string
}

// next takes a watch past a round that began at one time, and is recorded at another.
func (rule idleRule) next(w metricsdb.IdleWatch, whyBusy string, began, now time.Time) turn {
	if whyBusy == "" && began.Before(w.SampledAt) {
		// A later round got in first. Only activity is still news.
		return turn{watch: w}
	}
	t := turn{watch: w}
	if began.After(w.SampledAt) {
		t.watch.SampledAt = began
	}
	switch {
	case whyBusy != "":
		t.watch.IdleSince = nil
		t.withdraw(whyBusy)
	case w.IdleSince == nil || now.Sub(w.SampledAt) > rule.longestGap:
		t.watch.IdleSince = &began
		t.withdraw("There is a gap in its samples, so its idle time starts again.")
	case w.ReleaseAt == nil:
		if t.warn = !now.Add(rule.warning).Before(w.IdleSince.Add(rule.after)); t.warn {
			t.watch.ReleaseAt = new(now.Add(rule.warning))
		}
	case w.IdleSince.Add(rule.after).After(*w.ReleaseAt):
		t.withdraw("It may now be idle for longer.")
	default:
		t.release = !began.Before(*w.ReleaseAt)
	}
	return t
}

func (t *turn) withdraw(why string) {
	if t.watch.ReleaseAt != nil {
		t.watch.ReleaseAt, t.withdrawn = nil, why
	}
}
