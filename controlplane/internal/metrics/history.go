package metrics

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/metrics/metricsdb"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// sortKey is a sample's time, in microseconds, and its node.
const sortKey = "%d.%d"

// ListAllocationMetrics lists an allocation's samples, newest first.
func (s *Service) ListAllocationMetrics(ctx context.Context, req *allotv1.ListAllocationMetricsRequest) (*allotv1.ListAllocationMetricsResponse, error) {
	samples, page, err := rpc.List(ctx, s.Writer.DB, req, func(tx *store.Tx, page rpc.Page) ([]*allotv1.NodeSample, error) {
		params := metricsdb.SamplesParams{AllocationID: req.AllocationId, Now: tx.Now(), Since: req.Since.AsTime(), Node: req.Node, PageLimit: page.Limit()}
		var micros int64
		if _, err := fmt.Sscanf(page.After, sortKey, &micros, &params.AfterNode); err == nil {
			params.AfterTime = new(time.UnixMicro(micros))
		}
		rows, err := metricsdb.New(tx).Samples(ctx, params)
		samples := make([]*allotv1.NodeSample, len(rows))
		for i := 0; err == nil && i < len(rows); i++ {
			samples[i] = new(allotv1.NodeSample)
			err = proto.Unmarshal(rows[i].Sample, samples[i])
		}
		return samples, err
	})
	if err != nil {
		return nil, err
	}
	samples, next := rpc.Cut(page, samples,
		func(s *allotv1.NodeSample) string {
			return fmt.Sprintf(sortKey, s.SampledAt.AsTime().UnixMicro(), s.Node)
		},
		func(s *allotv1.NodeSample) *allotv1.NodeSample { return s })
	return &allotv1.ListAllocationMetricsResponse{Samples: samples, NextPageToken: next}, nil
}

// keep adds a round to an allocation's history.
func keep(ctx context.Context, tx *change.Tx, a metricsdb.AllocationRow, r round, keys policy.Values) error {
	params := metricsdb.AddSamplesParams{
		AllocationID: a.ID, OrgID: a.OrgID, SampledAt: r.began, ExpiresAt: r.began.Add(keys.Duration(policy.SampleRetentionHours, time.Hour)),
	}
	for _, sample := range r.samples {
		encoded, err := proto.Marshal(sample)
		if err != nil {
			return err
		}
		params.Samples = append(params.Samples, encoded)
	}
	return metricsdb.New(tx.AtCommit()).AddSamples(ctx, params)
}
