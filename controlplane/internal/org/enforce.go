package org

import (
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
)

// What can be held against an org for an unpaid bill.
const (
	Unenforced        = "none"
	EnforceWarning    = "warning"
	EnforceReadOnly   = "read_only"
	EnforceSuspension = "suspended"
)

// Enforce sets the enforcement of a live org, and the status that follows from it.
func (s *Service) Enforce(ctx context.Context, tx *change.Tx, id, level, reason string) error {
	_, err := s.edit(ctx, tx, id, func(o *Org) error {
		if o.Enforcement == level {
			return nil
		}
		before := s.show(*o)
		o.Enforcement = level
		s.record(tx, EnforcementChanged, before, o, reason)
		switch suspended := o.Suspended || level == EnforceSuspension; {
		case suspended && o.Status == StatusActive:
			return s.transition(tx, o, StatusSuspended, Suspended, reason, func() {})
		case !suspended && o.Status == StatusSuspended:
			return s.transition(tx, o, StatusActive, Reactivated, reason, func() {})
		}
		return nil
	})
	return err
}
