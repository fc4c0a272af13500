package usage

import (
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/meter"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/usage/usagedb"
	"github.com/allot-cloud/allot/internal/usageevent"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// An entry is one event of a batch. With a flaw, it can at most be a duplicate.
type entry struct {
	Use
	reservationID string
	// vouched says that a caller who may has marked it as consumed.
	vouched bool
	flaw    *fault.Error
}

func (e entry) hasID() bool { return e.flaw == nil || e.flaw.Fields[0].Path != "id" }

// RecordUsage records events, in order.
func (s *Service) RecordUsage(ctx context.Context, req *allotv1.RecordUsageRequest) (*allotv1.RecordUsageResponse, error) {
	basis, err := s.BasisOf(ctx, req.OrgId)
	if err != nil {
		return nil, err
	}
	mayVouch, err := s.Roles.Allows(rpc.CallOf(ctx).Caller, "usage.vouch", req.OrgId)
	if err != nil {
		return nil, err
	}
	entries, scope := prepare(basis, req.Events, mayVouch, s.Writer.DB.Now())
	return reply(ctx, s, basis, func(tx *change.Tx) (*allotv1.RecordUsageResponse, error) {
		resp := new(allotv1.RecordUsageResponse)
		unused, projects, err := claim(ctx, tx, req.OrgId, entries)
		if err != nil {
			return nil, err
		}
		err = s.Open(ctx, tx, basis, scope, func(t *Tab) error {
			if resp.Results, err = t.record(ctx, entries, unused, projects); err != nil {
				return err
			}
			for _, code := range scope.Meters {
				resp.Usages = append(resp.Usages, t.Usage(code))
			}
			return nil
		})
		if err != nil || len(unused) == 0 {
			return resp, err
		}
		return resp, usagedb.New(tx.AtCommit()).FreeIDs(ctx, usagedb.FreeIDsParams{OrgID: req.OrgId, Ids: slices.Collect(maps.Keys(unused))})
	})
}

// prepare checks what can be checked without the database.
func prepare(basis Basis, events []*allotv1.UsageEvent, mayVouch bool, now time.Time) (entries []entry, scope Scope) {
	oldest := now.Add(-basis.Keys.Duration(policy.MaxLateDays, 24*time.Hour))
	newest := now.Add(basis.Keys.Duration(policy.MaxEarlySeconds, time.Second))
	entries, scope.Earliest = make([]entry, len(events)), now
	for i, event := range events {
		e := &entries[i]
		e.Use = Use{ID: event.Id, Meter: event.Meter, Quantity: event.Quantity, At: now, UserID: event.UserId, ProjectID: event.ProjectId, Feature: event.Feature}
		e.reservationID, e.vouched = event.ReservationId, event.AlreadyConsumed && mayVouch
		if at := rpc.Time(event.OccurredAt); at != nil {
			e.At = *at
		}
		switch field, problem := usageevent.Check(event); {
		case field != "":
			e.flaw = fault.Invalid(field, "%s", problem)
		case e.At.Before(oldest):
			e.flaw = fault.Invalid("occurred_at", "is before %s, and %s takes nothing older. Check the time, or ask an operator", oldest.Format(time.RFC3339), policy.MaxLateDays.Key)
		case e.At.After(newest):
			e.flaw = fault.Invalid("occurred_at", "is in the future, as it is now %s. Check the sender's clock", now.Format(time.RFC3339))
		default:
			e.Cost, e.flaw = costOf(basis.Meters, e.Meter, e.Quantity)
		}
		if e.flaw != nil {
			continue
		}
		e.At = earliest(e.At, now)
		scope.Earliest, scope.Priced = earliest(scope.Earliest, e.At), scope.Priced || e.Cost != nil
		if !slices.Contains(scope.Meters, e.Meter) {
			scope.Meters = append(scope.Meters, e.Meter)
		}
		if e.reservationID != "" {
			scope.Reservations = append(scope.Reservations, e.reservationID)
		}
	}
	return entries, scope
}

// costOf prices a request's meter and quantity. Nil is nothing.
func costOf(meters meter.Set, code string, quantity int64) (*big.Rat, *fault.Error) {
	if unknown := meters.Check(code); unknown != nil || meters[code].PriceMinor == 0 || quantity == 0 {
		return nil, unknown
	}
	cost := meters[code].Cost(quantity)
	return cost, checkCost(cost)
}

// claim locks the org, and takes the IDs of the entries that are new. It also returns which of their projects are the org's.
func claim(ctx context.Context, tx *change.Tx, orgID string, entries []entry) (claimed, projects map[string]bool, _ error) {
	if err := org.LockUnread(ctx, tx, orgID); err != nil {
		return nil, nil, err
	}
	var ids, projectIDs []string
	for _, e := range entries {
		if e.hasID() {
			ids = append(ids, e.ID)
		}
		if e.flaw == nil && e.ProjectID != "" && !slices.Contains(projectIDs, e.ProjectID) {
			projectIDs = append(projectIDs, e.ProjectID)
		}
	}
	ids, err := usagedb.New(tx).ClaimIDs(ctx, usagedb.ClaimIDsParams{OrgID: orgID, Ids: ids, Now: tx.Now()})
	if err == nil {
		projects, err = Projects(ctx, tx.Tx, orgID, projectIDs)
	}
	return setOf(ids), projects, err
}

// Projects returns which of some IDs usage of an org can be booked to.
func Projects(ctx context.Context, tx *store.Tx, orgID string, ids []string) (_ map[string]bool, err error) {
	if len(ids) > 0 {
		ids, err = usagedb.New(tx).Projects(ctx, usagedb.ProjectsParams{OrgID: orgID, Ids: ids})
	}
	return setOf(ids), err
}

func setOf(items []string) map[string]bool {
	set := make(map[string]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// record gives each entry its result, and takes the IDs that it uses out of unused. It fails if all are refused.
func (t *Tab) record(ctx context.Context, entries []entry, unused, projects map[string]bool) ([]*allotv1.UsageResult, error) {
	results, refusals := make([]*allotv1.UsageResult, len(entries)), []*fault.Error{}
	for i, e := range entries {
		results[i] = &allotv1.UsageResult{Id: fmt.Sprintf("%.128s", e.ID), Outcome: allotv1.UsageOutcome_USAGE_OUTCOME_RECORDED}
		refusal := e.flaw
		if refusal == nil && e.ProjectID != "" && !projects[e.ProjectID] {
			refusal = fault.Invalid("project_id", "%s is no project of this org; `allot project list` shows them", e.ProjectID)
		}
		var reserved bool
		if refusal == nil {
			var err error
			if reserved, err = t.Settle(ctx, e.reservationID, e.Meter); err != nil {
				return nil, err
			}
		}
		if e.hasID() && !unused[e.ID] {
			results[i].Outcome = allotv1.UsageOutcome_USAGE_OUTCOME_DUPLICATE
			continue
		}
		if refusal == nil && !reserved && !e.vouched {
			refusal = t.Admit(e.Use)
		}
		if refusal == nil {
			refusal = t.Add(e.Use)
		}
		if refusal == nil {
			delete(unused, e.ID)
			continue
		}
		results[i].Outcome, results[i].Reason, results[i].Message = allotv1.UsageOutcome_USAGE_OUTCOME_REFUSED, string(refusal.Reason), refusal.Message
		refusals = append(refusals, refusal)
	}
	if len(refusals) == len(entries) {
		return nil, refusalOfAll(refusals)
	}
	return results, nil
}

// refusalOfAll is that of a batch's first event, as the call's.
func refusalOfAll(refusals []*fault.Error) error {
	first := *refusals[0]
	if len(first.Fields) > 0 {
		first = *fault.OfField(first.Reason, "events[0]."+first.Fields[0].Path, "%s", first.Fields[0].Problem)
	}
	if len(refusals) > 1 {
		first.Message += fmt.Sprintf(" None of the %d events was recorded.", len(refusals))
	}
	return &first
}
