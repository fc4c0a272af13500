package policy

import (
	"context"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// JobLimits returns the keys that govern the job runner.
func (k *Keys) JobLimits(ctx context.Context) (job.Limits, error) {
	v, err := k.For(ctx, Subject{})
	return job.Limits{
		Workers: map[job.Queue]int64{
			job.Database: DatabaseWorkers.In(v), job.Nodes: NodeWorkers.In(v), job.Probes: ProbeWorkers.In(v),
			job.SlowProbes: ProbeWorkers.In(v), job.Mail: MailWorkers.In(v), job.Payments: PaymentWorkers.In(v), job.Samples: SampleWorkers.In(v),
			job.Webhooks: WebhookWorkers.In(v), job.OrgWebhooks: WebhookWorkers.In(v), job.Storage: StorageWorkers.In(v),
		},
		Attempts:    JobAttempts.In(v),
		RescueAfter: v.Duration(RescueAfterSeconds, time.Second),
	}, err
}

// Paces makes a change to any of some keys bring forward the jobs that were
// scheduled by them, so that they reschedule themselves by the new value.
func Paces(w *change.Writer, kind job.Kind, keys ...Key[int64]) {
	w.On(func(ctx context.Context, tx *change.Tx, c change.Change) error {
		setting, ok := c.After.(*allotv1.PolicyKey)
		if !ok {
			setting = c.Before.(*allotv1.PolicyKey)
		}
		if !slices.ContainsFunc(keys, func(k Key[int64]) bool { return k.Key == setting.Key }) {
			return nil
		}
		return job.Hasten(ctx, tx.Tx, kind, tx.Now())
	}, created, updated, deleted)
}
