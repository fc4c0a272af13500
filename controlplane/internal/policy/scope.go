package policy

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/policy/policydb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

func checkAllowed(key *definition, scope Scope) error {
	if !slices.Contains(key.Scopes, string(scope)) {
		return fault.Invalid("scope", "%q can't set %s; use one of: %s", scope, key.Key, strings.Join(key.Scopes, ", "))
	}
	return nil
}

// CheckScope checks that a request's scope exists, and keeps a plan until tx
// ends. It returns the org that a setting there is private to, if any.
func CheckScope(ctx context.Context, tx *change.Tx, scope Scope, scopeID string) (orgID *string, err error) {
	switch {
	case scope == Global && scopeID != "":
		return nil, fault.Invalid("scope_id", "has no meaning in the global scope; leave it out, or give a narrower scope")
	case scope == Global:
		return nil, nil
	case scopeID == "":
		return nil, fault.Invalid("scope_id", "is missing; give the ID of the %s", scope)
	}
	q := policydb.New(tx)
	var found bool
	switch scope {
	case Plan:
		_, found, err = store.Found(q.HoldPlan(ctx, policydb.HoldPlanParams{ID: scopeID}))
	case Org:
		orgID = &scopeID
		found, err = q.OrgIsLive(ctx, scopeID)
	case User:
		var orgIDs []string
		// A person's setting follows them into every org.
		if orgIDs, found, err = orgsOf(ctx, tx.Tx, scopeID); len(orgIDs) == 1 && ids.KindOf(scopeID) != ids.User {
			orgID = &orgIDs[0]
		}
	}
	if err == nil && !found {
		err = fault.Invalid("scope_id", "%q is not the ID of any %s; give an ID, not a name", scopeID, scope)
	}
	return orgID, err
}

// subjectOf completes the subject that a request names: a user brings their only org, and an org its plan.
func subjectOf(ctx context.Context, tx *store.Tx, planID, userID string) (Subject, error) {
	q := policydb.New(tx)
	subject := Subject{PlanID: planID, OrgID: rpc.CallOf(ctx).Grant.OrgID, UserID: userID}
	if subject.UserID != "" {
		orgIDs, found, err := orgsOf(ctx, tx, subject.UserID)
		if err != nil {
			return subject, err
		}
		// An operator can act in any org, so operators may name anyone with any.
		if !found || !rpc.CallOf(ctx).Grant.ByPlatformRole && !slices.Contains(orgIDs, subject.OrgID) {
			return subject, fault.Missing("user", subject.UserID)
		}
		if subject.OrgID == "" && len(orgIDs) == 1 {
			subject.OrgID = orgIDs[0]
		}
	}
	switch {
	case subject.OrgID != "" && subject.PlanID != "":
		return subject, fault.Invalid("plan_id", "can't be given for an org or one of its users, who have a plan; leave it out")
	case subject.OrgID != "":
		orgs, err := q.PlansOfOrgs(ctx, []string{subject.OrgID})
		for _, org := range orgs {
			subject.PlanID = store.Value(org.PlanID)
		}
		return subject, err
	case subject.PlanID != "":
		if exists, err := q.PlanExists(ctx, subject.PlanID); err != nil || !exists {
			return subject, cmp.Or(err, error(fault.Missing("plan", subject.PlanID)))
		}
	}
	return subject, nil
}

// orgsOf returns the orgs that a person or a service account is in.
func orgsOf(ctx context.Context, tx *store.Tx, userID string) (orgIDs []string, found bool, err error) {
	var rows []*string
	err = tx.AcrossOrgs("find a user's orgs", func() error {
		if ids.KindOf(userID) == ids.User {
			rows, err = policydb.New(tx).OrgsOfPerson(ctx, userID)
		} else {
			rows, err = policydb.New(tx).OrgsOfAccount(ctx, userID)
		}
		return err
	})
	for _, orgID := range rows {
		if orgID != nil {
			orgIDs = append(orgIDs, *orgID)
		}
	}
	return orgIDs, len(rows) > 0, err
}
