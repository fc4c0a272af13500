// Package ops lets operators look after the control plane itself.
package ops

import (
	"context"
	"strconv"
	"strings"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const jobPrefix = string(ids.Job) + "_"

// Service is the OpsService.
type Service struct {
	Writer  *change.Writer
	Keys    *policy.Keys
	Replica *Replica
}

// ListDeadJobs lists the dead letters.
func (s *Service) ListDeadJobs(ctx context.Context, req *allotv1.ListDeadJobsRequest) (*allotv1.ListDeadJobsResponse, error) {
	page, err := rpc.PageOf(ctx, req)
	if err != nil {
		return nil, err
	}
	dead, err := s.Writer.Jobs.ListDead(ctx, page.AfterNumber(), int(page.Limit()))
	if err != nil {
		return nil, err
	}
	number := func(d job.Dead) string { return strconv.FormatInt(d.Number, 10) }
	jobs, next := rpc.Cut(page, dead, number, func(d job.Dead) *allotv1.DeadJob {
		return &allotv1.DeadJob{
			Id:       jobPrefix + number(d),
			Kind:     d.Kind,
			TargetId: d.TargetID,
			Attempts: int32(d.Attempts),
			Error:    d.LastError,
			FailedAt: timestamppb.New(d.FailedAt),
		}
	})
	return &allotv1.ListDeadJobsResponse{Jobs: jobs, NextPageToken: next}, nil
}

// RetryDeadJob runs a dead job again.
func (s *Service) RetryDeadJob(ctx context.Context, req *allotv1.RetryDeadJobRequest) (*allotv1.RetryDeadJobResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.RetryDeadJobResponse, error) {
		// What is not a number reads as 0, which no job has.
		number, _ := strconv.ParseInt(strings.TrimPrefix(req.Id, jobPrefix), 10, 64)
		found, err := s.Writer.Jobs.Revive(ctx, tx.Tx, number)
		if err != nil {
			return nil, err
		}
		if !found {
			return nil, fault.Missing("dead job", req.Id)
		}
		tx.Record(change.Change{Action: "job.retried", TargetID: req.Id})
		return &allotv1.RetryDeadJobResponse{}, nil
	})
}
