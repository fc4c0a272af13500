package e2e

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const offlineNode = "a100-06"

// seedWhatNoCallMakes writes to the database what demo nodes never cause: they have no GPU, and don't fail.
func (s *stage) seedWhatNoCallMakes() {
	ctx, db := s.t.Context(), s.Superuser()
	exec := func(sql string, args ...any) {
		_, err := db.Exec(ctx, sql, args...)
		require.NoError(s.t, err)
	}
	exec(`INSERT INTO river.river_job (kind, args, state, attempt, max_attempts, finalized_at, errors)
		VALUES ('task', '{"name": "idempotency.forget"}', 'discarded', 25, 25, now(), ARRAY['{"error": "canceling statement due to lock timeout"}'::jsonb])`)
	exec(`UPDATE nodes SET cordoned = false, offline_since = now() - interval '47 minutes', probe_error = 'the connection timed out' WHERE name = $1`, offlineNode)

	exec(`DELETE FROM node_samples WHERE allocation_id = $1`, s.id("allocation/train-llm"))
	now := time.Now()
	require.NoError(s.t, s.addSamples(ctx, db, now.Add(-3*time.Hour), now))
	s.inBackground(func(ctx context.Context) {
		for minutes := time.Tick(time.Minute); ctx.Err() == nil; {
			select {
			case <-ctx.Done():
			case now := <-minutes:
				if err := s.addSamples(ctx, db, now, now); ctx.Err() == nil && err != nil {
					s.t.Error(err)
				}
			}
		}
	})
}

// addSamples gives both nodes of train-llm a sample for each minute of a span.
func (s *stage) addSamples(ctx context.Context, db *pgx.Conn, from, to time.Time) error {
	var batch pgx.Batch
	for at := from.Truncate(time.Second); !at.After(to); at = at.Add(time.Minute) {
		for node := range int32(2) {
			sample, err := proto.Marshal(trainingSample(node, at))
			if err != nil {
				return err
			}
			batch.Queue(`INSERT INTO node_samples (allocation_id, org_id, sampled_at, expires_at, node, sample) VALUES ($1, $2, $3, $4, $5, $6)`,
				s.bill.IDs["allocation/train-llm"], s.bill.IDs["org/physics"], at, at.Add(day), node, sample)
		}
	}
	return db.SendBatch(ctx, &batch).Close()
}

// trainingSample is of a busy node that pauses for a checkpoint every 40 minutes.
func trainingSample(node int32, at time.Time) *allotv1.NodeSample {
	const gib = 1 << 30
	minute := at.Unix() / 60
	load := func(phase int) float64 {
		if minute%40 < 2 {
			return 0.12
		}
		return 0.91 + 0.06*math.Sin(float64(minute)/3+float64(phase))
	}
	sample := &allotv1.NodeSample{
		Node: node, SampledAt: timestamppb.New(at), CpuPercent: new(20 + 25*load(0)), Sessions: new(int64(1)),
		MemoryUsedBytes: new(int64(612 * gib)), MemoryTotalBytes: new(int64(2048 * gib)),
		DiskUsedBytes: new(int64(2900 * gib)), DiskTotalBytes: new(int64(14_000 * gib)),
	}
	for i := range 8 {
		sample.Gpus = append(sample.Gpus, &allotv1.GpuSample{
			Uuid: fmt.Sprintf("GPU-5f1c7a2e-0000-4000-8000-%010d%02d", node, i), Model: "NVIDIA H100 80GB HBM3",
			UtilizationPercent: new(math.Round(100 * load(i))), TemperatureCelsius: new(math.Round(41 + 32*load(i))), PowerWatts: new(110 + 570*load(i)),
			MemoryUsedBytes: new(int64(68+i%3) * gib), MemoryTotalBytes: new(int64(80 * gib)),
		})
	}
	return sample
}
