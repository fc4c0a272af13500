package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func metricsCommand() *cobra.Command {
	return command("metrics", "Show how busy an allocation's GPUs and nodes are, now or lately", readMetrics, showMetrics,
		ofAllocation,
		switchOption("history", "list the recent samples, newest first"),
		flag("node", "with --history, only node `N`, counted from 0"),
		flag("since", "with --history, only those from this `TIME` on"), limit)
}

func readMetrics(s *session, req *allotv1.ListAllocationMetricsRequest) (proto.Message, error) {
	if s.isOn("history") {
		return callPages(api.MetricsServiceClient.ListAllocationMetrics)(s, req)
	}
	if req.Node != nil || req.Since != nil || s.cmd.Flags().Changed("limit") {
		return nil, usageError(s.cmd, errors.New("--node, --since and --limit choose from the history; add --history"))
	}
	return call(api.MetricsServiceClient.GetAllocationMetrics)(s, &allotv1.GetAllocationMetricsRequest{AllocationId: req.GetAllocationId()})
}

func showMetrics(w io.Writer, resp proto.Message) error {
	err := cmp.Or(sampleTable.list(w, resp), showGPUs(w, itemsIn[*allotv1.NodeSample](resp)))
	if live, ok := resp.(*allotv1.GetAllocationMetricsResponse); ok && live.GetIdle() != nil {
		return cmp.Or(err, idleTable.below(w, []*allotv1.IdleSpell{live.GetIdle()}))
	}
	return err
}

var sampleTable = table[*allotv1.NodeSample]{
	col("Time", func(s *allotv1.NodeSample) string { return instant(s.GetSampledAt()) }),
	col("Node", func(s *allotv1.NodeSample) string { return number(s.GetNode()) }),
	col("CPU", func(s *allotv1.NodeSample) string { return measured("%.0f%%", s.CpuPercent) }),
	col("Memory", func(s *allotv1.NodeSample) string { return fullness(s.MemoryUsedBytes, s.MemoryTotalBytes) }),
	col("Disk", func(s *allotv1.NodeSample) string { return fullness(s.DiskUsedBytes, s.DiskTotalBytes) }),
	col("Sessions", func(s *allotv1.NodeSample) string { return measured("%d", s.Sessions) }),
	col("Problem", (*allotv1.NodeSample).GetProblem),
}

var idleTable = table[*allotv1.IdleSpell]{
	col("Idle since", func(s *allotv1.IdleSpell) string { return instant(s.GetIdleSince()) }),
	col("Release at", func(s *allotv1.IdleSpell) string { return instant(s.GetReleaseAt()) }),
}

func showGPUs(w io.Writer, samples []*allotv1.NodeSample) error {
	type row struct {
		*allotv1.GpuSample
		of *allotv1.NodeSample
	}
	var rows []row
	for _, sample := range samples {
		for _, gpu := range sample.GetGpus() {
			rows = append(rows, row{gpu, sample})
		}
	}
	return table[row]{
		col("Time", func(r row) string { return instant(r.of.GetSampledAt()) }),
		col("Node", func(r row) string { return number(r.of.GetNode()) }),
		col("GPU", row.GetModel),
		col("Utilization", func(r row) string { return measured("%.0f%%", r.UtilizationPercent) }),
		col("Memory", func(r row) string { return fullness(r.MemoryUsedBytes, r.MemoryTotalBytes) }),
		col("Temperature", func(r row) string { return measured("%.0f °C", r.TemperatureCelsius) }),
		col("Power", func(r row) string { return measured("%.0f W", r.PowerWatts) }),
		col("UUID", row.GetUuid),
	}.below(w, rows)
}

const unmeasured = "unknown"

func measured[T int64 | float64](format string, value *T) string {
	if value == nil {
		return unmeasured
	}
	return fmt.Sprintf(format, *value)
}

func fullness(usedBytes, totalBytes *int64) string {
	if usedBytes == nil && totalBytes == nil {
		return unmeasured
	}
	gib := func(bytes *int64) string {
		if bytes == nil {
			return unmeasured
		}
		return fmt.Sprintf("%.1f", float64(*bytes)/(1<<30))
	}
	return gib(usedBytes) + " of " + gib(totalBytes) + " GiB"
}
