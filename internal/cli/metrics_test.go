package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestMetricsAreShownLiveAndFromTheHistory(t *testing.T) {
	t.Parallel()
	srv, _ := start(t, allottest.WithStoppedClock())
	srv.NewSku("h100", 100, 2)
	srv.SetKey("allocation.idle_release_minutes", "60")
	srv.SetKey("allocation.idle_cpu_percent", "100")
	tenant := holderOf(t, srv, srv.NewToken(srv.NewOrg("physics", 100_000).GetId(), "owner"))
	tenant.ok("allocation create --sku h100 --node-count 2 run")
	srv.Advance(time.Minute)
	srv.Advance(time.Minute)

	tenant.shows("allocation metrics run", `NODE +CPU +MEMORY +DISK +SESSIONS`, `[\d.]+ of [\d.]+ GiB +0 `, `IDLE SINCE`)
	assert.Equal(t, 4, tenant.rows("allocation metrics run --history"))
	assert.Equal(t, 2, tenant.rows("allocation metrics run --history --node 0"))
	assert.Contains(t, tenant.fails("allocation metrics run --node 0"), "add --history")
}

func TestAnUnknownMetricIsNotShownAsZero(t *testing.T) {
	var out strings.Builder
	require.NoError(t, showMetrics(&out, &allotv1.GetAllocationMetricsResponse{Samples: []*allotv1.NodeSample{{
		Gpus: []*allotv1.GpuSample{{Uuid: "GPU-1a", Model: "H100", MemoryTotalBytes: new(int64(80 << 30)), PowerWatts: new(0.0)}},
	}}}))
	assert.Regexp(t, `0 +unknown +unknown +unknown +unknown`, out.String())
	assert.Regexp(t, `H100 +unknown +unknown of 80\.0 GiB +unknown +0 W +GPU-1a`, out.String())
}
