package org

import (
	"cmp"
	"context"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// SuspendOrg suspends an org.
func (s *Service) SuspendOrg(ctx context.Context, req *allotv1.SuspendOrgRequest) (*allotv1.SuspendOrgResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.SuspendOrgResponse, error) {
		shown, err := s.edit(ctx, tx, req.Id, func(o *Org) error { return s.suspend(tx, o, req.Reason) })
		return &allotv1.SuspendOrgResponse{Org: shown}, err
	})
}

// ReactivateOrg lifts an operator's suspension.
func (s *Service) ReactivateOrg(ctx context.Context, req *allotv1.ReactivateOrgRequest) (*allotv1.ReactivateOrgResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.ReactivateOrgResponse, error) {
		shown, err := s.edit(ctx, tx, req.Id, func(o *Org) error { return s.reactivate(tx, o, req.Reason) })
		return &allotv1.ReactivateOrgResponse{Org: shown}, err
	})
}

// DeleteOrg suspends and then archives an org, unless a reaction to [Archived] objects.
func (s *Service) DeleteOrg(ctx context.Context, req *allotv1.DeleteOrgRequest) (*allotv1.DeleteOrgResponse, error) {
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.DeleteOrgResponse, error) {
		shown, err := s.archive(ctx, tx, req.Id, req.Reason)
		return &allotv1.DeleteOrgResponse{Org: shown}, err
	})
}

// ArchivePersonal archives the org of someone who is being erased, and erases its contact with them.
func (s *Service) ArchivePersonal(ctx context.Context, tx *change.Tx, id, reason string) error {
	_, err := s.edit(ctx, tx, id, func(o *Org) error {
		o.DisplayName, o.ContactName, o.ContactEmail = "", "", ""
		return nil
	})
	if err == nil {
		_, err = s.archive(ctx, tx, id, reason)
	}
	return err
}

func (s *Service) archive(ctx context.Context, tx *change.Tx, id, reason string) (*allotv1.Org, error) {
	return s.edit(ctx, tx, id, func(o *Org) error {
		if o.Status == StatusActive {
			if err := s.suspend(tx, o, cmp.Or(reason, "It is being deleted.")); err != nil {
				return err
			}
		}
		return s.transition(tx, o, StatusArchived, Archived, reason, func() { o.ArchivedAt = new(tx.Now()) })
	})
}

// The operator's suspension and that for an unpaid bill are apart: an org is suspended while either holds.

func (s *Service) suspend(tx *change.Tx, o *Org, reason string) error {
	before, mark := s.show(*o), func() { o.Suspended, o.SuspensionReason = true, reason }
	if o.Suspended || o.Enforcement != EnforceSuspension {
		return s.transition(tx, o, StatusSuspended, Suspended, reason, mark)
	}
	mark()
	s.record(tx, Updated, before, o, reason)
	return nil
}

func (s *Service) reactivate(tx *change.Tx, o *Org, reason string) error {
	before, unmark := s.show(*o), func() { o.Suspended, o.SuspensionReason = false, "" }
	if o.Enforcement != EnforceSuspension {
		return s.transition(tx, o, StatusActive, Reactivated, reason, unmark)
	}
	if !o.Suspended {
		return fault.New(fault.InvalidStateTransition, "Org %s is suspended for an unpaid bill. Payment lifts that, and so does `allot subscription override`.", o.Slug).
			With("from", o.Status).With("to", StatusActive)
	}
	unmark()
	s.record(tx, Updated, before, o, reason)
	return nil
}

// transition moves an org, lets also set what goes with the new status, and records both.
func (s *Service) transition(tx *change.Tx, o *Org, to string, action change.Action, reason string, also func()) error {
	before := s.show(*o)
	if err := o.move(to); err != nil {
		return err
	}
	also()
	s.record(tx, action, before, o, reason)
	return nil
}
