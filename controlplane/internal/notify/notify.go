// Package notify tells people what has happened to an org's money, quotas and
// allocations: in the app, and by email. A notice commits with the change that
// it tells of, so there is exactly one.
package notify

import (
	"context"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/mail"
	"github.com/allot-cloud/allot/controlplane/internal/notify/notifydb"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/payment"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/subscription"
)

// An audience is whom a notice is for.
type audience int

const (
	// payers are the org's contact, and the people in it who see to its money.
	payers audience = 1 << iota
	// renters are the people who have a live allocation in the org; for a change to an allocation, only its owner.
	renters
	operators
	// inAppOnly spares them all an email.
	inAppOnly
)

// A notice is what is said of one change. The zero notice is not sent.
type notice struct {
	to            audience
	subject, body string
	// command, if given, is what to run next.
	command string
}

// Service is the NotificationService, and the reactions that send notices.
type Service struct {
	writer        *change.Writer
	outbox        *mail.Outbox
	subscriptions *subscription.Service
}

// New returns the service, with its reactions registered.
func New(w *change.Writer, outbox *mail.Outbox, subscriptions *subscription.Service) *Service {
	s := &Service{w, outbox, subscriptions}
	w.On(s.tell, told...)
	w.On(func(ctx context.Context, tx *change.Tx, c change.Change) error { return sweep(ctx, tx, c.OrgID) }, org.RetentionDropped)
	w.Sweep("notification.sweep", func(ctx context.Context, tx *change.Tx) error { return sweep(ctx, tx, "") })
	return s
}

func (s *Service) tell(ctx context.Context, tx *change.Tx, c change.Change) error {
	o, err := org.Get(ctx, tx.Tx, c.OrgID)
	if err != nil {
		return err
	}
	keys, err := o.Keys(ctx, tx.Tx, "")
	if err != nil {
		return err
	}
	status, err := s.subscriptions.Status(ctx, tx.Tx, o.ID)
	if err != nil {
		return err
	}
	n := wording{o.Slug, status}.of(c)
	if _, ofBalance := billing.Switches[c.Action]; ofBalance && policy.NotifyOperators.In(keys) {
		n.to |= operators
	}
	if o.Status == org.StatusArchived {
		// Money that reaches a deleted org is for the operators to give back.
		if n.to &= operators; c.Action == payment.Received && n.body != "" {
			n.to, n.body = operators, "The org is deleted. Refund the payment."
		}
	}
	if n.to == 0 {
		return nil
	}
	err = notifydb.New(tx.AtCommit()).Insert(ctx, notifydb.InsertParams{
		ID: ids.Notification.New(), OrgID: o.ID, ToOrg: n.to&payers != 0, ToOperators: n.to&operators != 0,
		Type: string(c.Action), Subject: n.subject, Body: n.body, CreatedAt: tx.Now(),
	})
	if err != nil || n.to&inAppOnly != 0 {
		return err
	}
	return s.email(ctx, tx, o, c, n)
}

// email writes once to each address that the notice is for, and whose keys allow it.
func (s *Service) email(ctx context.Context, tx *change.Tx, o org.Org, c change.Change, n notice) error {
	people, err := notifydb.New(tx).Recipients(ctx, notifydb.RecipientsParams{
		OrgID: o.ID, TargetID: c.TargetID, ToOrg: n.to&payers != 0, ToRenters: n.to&renters != 0, ToOperators: n.to&operators != 0,
	})
	if err != nil {
		return err
	}
	if n.to&payers != 0 && o.ContactEmail != "" {
		people = append(people, notifydb.RecipientsRow{Email: o.ContactEmail, InOrg: true})
	}
	subjects := make([]policy.Subject, len(people))
	for i, p := range people {
		if subjects[i] = (policy.Subject{UserID: p.ID}); p.InOrg {
			subjects[i] = o.Subject(p.ID)
		}
	}
	var keys []policy.Values
	// A person's own keys may be private to another org of theirs.
	err = tx.AcrossOrgs("resolve recipients' keys", func() error {
		keys, err = policy.LoadEach(ctx, tx.Tx, subjects)
		return err
	})
	seen := map[string]bool{}
	for i := 0; err == nil && i < len(people); i++ {
		address := strings.ToLower(people[i].Email)
		key, switched := billing.Switches[c.Action]
		if !seen[address] && policy.NotifyByEmail.In(keys[i]) && (!switched || key.In(keys[i])) {
			err = s.outbox.Send(ctx, tx, mail.Message{To: people[i].Email, Subject: n.subject, Paragraphs: []string{n.body}, Command: n.command})
		}
		seen[address] = true
	}
	return err
}

// sweep deletes the notices of an org, or of all, that are past their retention.
func sweep(ctx context.Context, tx *change.Tx, orgID string) error {
	keys, err := policy.Load(ctx, tx.Tx, policy.Subject{})
	if err != nil {
		return err
	}
	return notifydb.New(tx).Sweep(ctx, notifydb.SweepParams{OrgID: orgID, Now: tx.Now(), Days: int32(policy.NotificationRetentionDays.In(keys))})
}
