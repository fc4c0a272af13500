package storage_test

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
)

func TestTheQuotaHoldsUnderARaceThroughTwoReplicas(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		const racers = 12
		r.SetKey("storage.quota_bytes", "3500")
		content, replicas, reasons := noise(1000), []rig{r, r.replica().in(shared)}, make([]string, racers)
		var race sync.WaitGroup
		for i := range racers {
			race.Go(func() { reasons[i] = reason(replicas[i%2].tryPut(fmt.Sprint(i), content)) })
		}
		race.Wait()
		assert.Equal(t, strings.Repeat("QUOTA_EXCEEDED", racers-3), strings.Join(reasons, ""))
		r.holdsOnly(content, content, content)
	})
}

func TestAnUploadOfUnknownSizeReservesAsItGrows(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		const quota = 1 << 20
		r.SetKey("storage.quota_bytes", fmt.Sprint(quota))
		growing := r.begin("growing", 0)
		_, err := io.WriteString(growing, noise(quota*3/4))
		require.NoError(t, err)
		r.until(func() bool { return r.usage().ReservedBytes > quota/2 })
		assert.Equal(t, "QUOTA_EXCEEDED", reason(r.tryPut("other", noise(quota/2))))
		assert.True(t, allottest.Refused(t, growing.finish(noise(quota/4+1)), client.ReasonQuotaExceeded).OverQuota)

		require.NoError(t, r.begin("exact", 0).finish(noise(quota)))
		r.holdsOnly(noise(quota))
	})
}

func TestReplacingAFileCountsOnlyItsGrowth(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.SetKey("storage.quota_bytes", "100")
		r.put("f", noise(90))
		r.put("f", noise(100))
		assert.Equal(t, "QUOTA_EXCEEDED", reason(r.tryPut("f", noise(101))))

		replacing := r.begin("f", 100)
		require.Empty(t, reason(r.mv("f", "moved", false)))
		allottest.Refused(t, replacing.finish(noise(100)), client.ReasonQuotaExceeded)

		r.SetKey("storage.quota_bytes", "10")
		r.put("moved", noise(50))
		r.holdsOnly(noise(50))
	})
}

func TestFilesTheirSizeAndUploadsAtOnceAreBounded(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		for key, value := range map[string]string{"storage.max_files": "2", "storage.max_file_bytes": "5", "storage.max_uploads": "1"} {
			r.SetKey(key, value)
		}
		assert.Equal(t, "REQUEST_TOO_LARGE", reason(r.tryPut("f", "123456")))
		allottest.Refused(t, r.begin("f", 0).finish("123456"), "REQUEST_TOO_LARGE")
		assert.Equal(t, "QUOTA_EXCEEDED", reason(r.tryPut("a/b/f", "1")))

		first := r.begin("a/f", 5)
		assert.Equal(t, "RATE_LIMITED", reason(r.tryPut("g", "1")))
		require.NoError(t, first.finish("12345"))
		assert.Equal(t, "QUOTA_EXCEEDED", reason(r.mkdir("b")))
		assert.Equal(t, "QUOTA_EXCEEDED", reason(r.mv("a/f", "b/f", false)))
		r.put("a/f", "123")
		r.holdsOnly("123")
	})
}

// To the others, a replica that does nothing for a whole lease is one that was killed.
func TestWhatASilentReplicaHeldAndWroteIsFreed(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.SetKey("storage.quota_bytes", fmt.Sprint(multipart+1))
		r.SetKey("storage.lease_seconds", "3600")
		r.put("f", "old")
		frozen := r.replica().begin("f", multipart+1)
		_, err := io.WriteString(frozen, noise(multipart))
		require.NoError(t, err)
		r.until(func() bool { return len(r.bucket.keys()) == 2 })
		assert.Equal(t, "QUOTA_EXCEEDED", reason(r.tryPut("g", "new")))

		r.Skip(time.Hour)
		r.put("g", "new")
		r.holdsOnly("old", "new")

		require.Error(t, frozen.finish("!"), "it can't wake up and go on")
		assert.Equal(t, "old", r.get("f"))
		r.holdsOnly("old", "new")
	})
}

func TestASlowUploadKeepsItsLease(t *testing.T) {
	onEach(t, func(t *testing.T, r rig) {
		r.SetKey("storage.lease_seconds", "3")
		slow, db := r.begin("f", 4), r.Superuser()
		r.Skip(2 * time.Second)
		r.until(func() (renewed bool) {
			assert.NoError(t, db.QueryRow(t.Context(), "SELECT lease_until > $1 FROM storage_uploads", r.Now().Add(2*time.Second)).Scan(&renewed))
			return renewed
		})
		r.Advance(2 * time.Second)
		require.NoError(t, slow.finish("text"))
		r.holdsOnly("text")
	})
}
