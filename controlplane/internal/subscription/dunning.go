package subscription

import (
	"cmp"
	"context"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/subscription/subscriptiondb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const day = 24 * time.Hour

// escalations is the state machine: what each level leads to, and after how many days. Payment leads back to none.
var escalations = map[string]struct {
	to    string
	after policy.Key[int64]
}{
	org.Unenforced:      {org.EnforceWarning, policy.WarningAfterDays},
	org.EnforceWarning:  {org.EnforceReadOnly, policy.ReadOnlyAfterDays},
	org.EnforceReadOnly: {org.EnforceSuspension, policy.SuspendAfterDays},
}

// escalation returns the next level and when it is due, or nil if none is.
func escalation(sub subscriptiondb.Subscription, keys policy.Values) (level string, at *time.Time) {
	next, ok := escalations[sub.DunningLevel]
	if !ok || sub.OverdueSince == nil {
		return "", nil
	}
	return next.to, new(sub.OverdueSince.Add(keys.Duration(policy.GraceDays, day) + keys.Duration(next.after, day)))
}

func (s *Service) dun(ctx context.Context, orgID string) error {
	return s.writer.Do(ctx, func(tx *change.Tx) error {
		o, err := org.Lock(ctx, tx, orgID)
		if err == nil && o.Status != org.StatusArchived {
			_, err = s.edit(ctx, tx, orgID, "", func(*subscriptiondb.Subscription) (change.Action, error) { return updated, nil })
		}
		return err
	})
}

// dunByNewPlan has the keys of an org's new plan judge its overdue bill.
func dunByNewPlan(ctx context.Context, tx *change.Tx, c change.Change) error {
	row, err := load(ctx, tx.Tx, c.OrgID)
	if err != nil || row.Subscription.OverdueSince == nil {
		return err
	}
	return tx.Enqueue(ctx, dunJob, c.OrgID)
}

// enforce takes dunning through each step that is due, puts the result or an override in force, and schedules the next.
func (s *Service) enforce(ctx context.Context, tx *change.Tx, sub *subscriptiondb.Subscription, reason string) error {
	o, err := org.Get(ctx, tx.Tx, sub.OrgID)
	if err != nil {
		return err
	}
	keys, err := o.Keys(ctx, tx.Tx, "")
	if err != nil {
		return err
	}
	now, cause := tx.Now(), "A bill is overdue."
	if sub.OverrideUntil != nil && !sub.OverrideUntil.After(now) {
		sub.Override, sub.OverrideUntil = "", nil
	}
	if sub.OverdueSince == nil {
		sub.DunningLevel, cause = org.Unenforced, "No bill is overdue."
	}
	for {
		if err := s.orgs.Enforce(ctx, tx, o.ID, cmp.Or(sub.Override, sub.DunningLevel), cmp.Or(reason, cause)); err != nil {
			return err
		}
		level, at := escalation(*sub, keys)
		if at != nil && !at.After(now) {
			sub.DunningLevel = level
			continue
		}
		if at == nil || sub.OverrideUntil != nil && sub.OverrideUntil.Before(*at) {
			at = sub.OverrideUntil
		}
		return job.Schedule(ctx, tx.Tx, dunJob, o.ID, store.Value(at))
	}
}

// OverrideEnforcement sets an org's enforcement whatever dunning calls for, or hands it back to dunning.
func (s *Service) OverrideEnforcement(ctx context.Context, req *allotv1.OverrideEnforcementRequest) (*allotv1.OverrideEnforcementResponse, error) {
	level, until := rpc.Word(req.Enforcement), rpc.Time(req.Until)
	return change.Reply(ctx, s.writer, func(tx *change.Tx) (*allotv1.OverrideEnforcementResponse, error) {
		switch {
		case until != nil && level == "":
			return nil, fault.Invalid("until", "is given with no enforcement; give the enforcement that is to hold until then")
		case until != nil && !until.After(tx.Now()):
			return nil, fault.Invalid("until", "has passed; give a time to come, or leave it out")
		}
		if _, err := org.LockLive(ctx, tx, req.OrgId); err != nil {
			return nil, err
		}
		status, err := s.edit(ctx, tx, req.OrgId, req.Reason, func(sub *subscriptiondb.Subscription) (change.Action, error) {
			sub.Override, sub.OverrideUntil = level, until
			return overridden, nil
		})
		return &allotv1.OverrideEnforcementResponse{BillingStatus: status}, err
	})
}
