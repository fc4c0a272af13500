package client

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"connectrpc.com/connect"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Entitlements say what an org may do. Their methods make no call, and the
// checks return an [*Error] with the reason that Allot would give.
type Entitlements struct {
	*allotv1.Entitlements
	// Degraded says that Allot is not answering, so these are the last that are known.
	Degraded bool
}

// Entitlements returns the caller's own copy of an org's entitlements, from the
// cache if they are fresh there.
//
// While Allot is down or limits the key's rate, an org that was ever seen gets
// a Degraded answer, and any other an error, [ErrUnavailable] in the first case.
// Until a hang is noticed, a Degraded answer can take a quarter of a second.
func (s *Service) Entitlements(ctx context.Context, orgID string) (Entitlements, error) {
	if err := checkOrgID(orgID); err != nil {
		return Entitlements{}, err
	}
	return s.cache.get(ctx, orgID)
}

// HasModule reports whether a module is on.
func (e Entitlements) HasModule(module string) bool { return slices.Contains(e.GetModules(), module) }

// Flag reports whether a feature flag is on.
func (e Entitlements) Flag(key string) bool { return e.GetFeatureFlags()[key] }

// CheckActive fails with ORG_SUSPENDED unless the org is active.
func (e Entitlements) CheckActive() error {
	switch e.GetStatus() {
	case allotv1.OrgStatus_ORG_STATUS_ACTIVE:
		return nil
	case allotv1.OrgStatus_ORG_STATUS_SUSPENDED:
		if e.GetEnforcement() == allotv1.Enforcement_ENFORCEMENT_SUSPENDED {
			return e.denied(ReasonOrgSuspended, "is suspended for an unpaid bill. Pay it to go on.")
		}
		return e.denied(ReasonOrgSuspended, "is suspended. Ask the operator to reactivate it.")
	case allotv1.OrgStatus_ORG_STATUS_ARCHIVED:
		return e.denied(ReasonOrgSuspended, "is archived, which is final. Use another org.")
	}
	return e.denied(ReasonOrgSuspended, "is not active yet. Try again shortly.")
}

// CheckWritable is [Entitlements.CheckActive], and also fails with ORG_READ_ONLY.
func (e Entitlements) CheckWritable() error {
	if err := e.CheckActive(); err != nil {
		return err
	}
	if e.GetEnforcement() >= allotv1.Enforcement_ENFORCEMENT_READ_ONLY {
		return e.denied(ReasonOrgReadOnly, "is read-only for an unpaid bill. Pay it to make changes again.")
	}
	return nil
}

// CheckModule fails with MODULE_DISABLED unless a module is on.
func (e Entitlements) CheckModule(module string) error {
	if e.HasModule(module) {
		return nil
	}
	refusal := e.denied(ReasonModuleDisabled, fmt.Sprintf("doesn't have the module %s. Move to a plan that has it, or ask the operator.", module))
	refusal.Metadata = map[string]string{"module": module}
	return refusal
}

// CheckUsers fails with QUOTA_EXCEEDED unless the org may have that many users.
// The count is the service's own: before adding a user, pass the present one plus 1.
func (e Entitlements) CheckUsers(users int) error {
	if e.Entitlements == nil {
		return e.CheckActive()
	}
	if e.MaxUsers == nil || users <= int(*e.MaxUsers) {
		return nil
	}
	return &Error{
		Code: connect.CodeResourceExhausted, Reason: ReasonQuotaExceeded, OverQuota: true,
		Message:  fmt.Sprintf("org %s would have %d users, and its plan allows %d. Remove one, or move to a larger plan.", e.OrgSlug, users, *e.MaxUsers),
		Metadata: map[string]string{"key": "max_users", "limit": strconv.Itoa(int(*e.MaxUsers))},
	}
}

func (e Entitlements) denied(reason, rest string) *Error {
	return &Error{Code: connect.CodePermissionDenied, Reason: reason, Message: "org " + e.GetOrgSlug() + " " + rest}
}
