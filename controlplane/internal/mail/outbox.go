package mail

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/mail/maildb"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

const (
	attemptTimeout = time.Minute
	// giveUpAfter bounds how long an address is kept for an email that won't go.
	giveUpAfter = 3 * 24 * time.Hour
)

var (
	sendJob   = job.Kind{Name: "mail.send", Queue: job.Mail}
	expireJob = job.Kind{Name: "mail.expire", Queue: job.Database}
)

// An Outbox holds messages until its transport has taken them.
type Outbox struct {
	// PublicURL is where the console is. Without it, a message's page is left out.
	PublicURL string

	writer    *change.Writer
	ring      *secret.Keyring
	transport Transport
	log       *slog.Logger
}

// NewOutbox returns an Outbox, and registers its jobs.
func NewOutbox(w *change.Writer, ring *secret.Keyring, t Transport, log *slog.Logger) *Outbox {
	o := &Outbox{writer: w, ring: ring, transport: t, log: log}
	w.Jobs.Handle(sendJob, o.send)
	w.Jobs.Handle(expireJob, o.expire)
	return o
}

// Send has m sent if tx commits. After a crash it may be sent twice, with one Message-ID.
func (o *Outbox) Send(ctx context.Context, tx *change.Tx, m Message) error {
	if o.PublicURL != "" && m.Page != "" {
		m.Paragraphs = append(slices.Clip(m.Paragraphs), "Open "+o.PublicURL+m.Page+" in a browser, or run the command below.")
	}
	plain, err := json.Marshal(m)
	if err != nil {
		return err
	}
	id := ids.Email.New()
	err = maildb.New(tx.AtCommit()).Insert(ctx, maildb.InsertParams{ID: id, SealedMessage: o.ring.Seal(id, plain), CreatedAt: tx.Now()})
	if err != nil {
		return err
	}
	if err := job.Schedule(ctx, tx.Tx, expireJob, id, tx.Now().Add(giveUpAfter)); err != nil {
		return err
	}
	return tx.Enqueue(ctx, sendJob, id)
}

func (o *Outbox) send(ctx context.Context, id string) error {
	row, found, err := store.Found(store.Read(ctx, o.writer.DB, func(tx *store.Tx) (maildb.Outbox, error) {
		return maildb.New(tx).Get(ctx, id)
	}))
	if !found {
		return err
	}
	if err := o.deliver(ctx, row); errors.Is(err, errUndeliverable) {
		o.log.WarnContext(ctx, "dropped an email", "email", id, "error", err)
	} else if err != nil {
		return err
	}
	_, err = o.forget(ctx, id)
	return err
}

func (o *Outbox) deliver(ctx context.Context, row maildb.Outbox) error {
	// An unknown key is worth retrying: during a rotation, another replica has it.
	plain, err := o.ring.Open(row.ID, row.SealedMessage)
	if err != nil {
		return fmt.Errorf("open the email: %w", err)
	}
	letter := Letter{ID: row.ID, Date: row.CreatedAt}
	if err := json.Unmarshal(plain, &letter.Message); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	return o.transport.Deliver(ctx, letter)
}

func (o *Outbox) expire(ctx context.Context, id string) error {
	found, err := o.forget(ctx, id)
	if err == nil && found {
		o.log.WarnContext(ctx, "dropped an email that could not be sent in time", "email", id, "after", giveUpAfter)
	}
	return err
}

func (o *Outbox) forget(ctx context.Context, id string) (found bool, err error) {
	err = o.writer.Do(ctx, func(tx *change.Tx) error {
		deleted, err := maildb.New(tx).Delete(ctx, id)
		if found = deleted > 0; err != nil {
			return err
		}
		return job.Cancel(ctx, tx.Tx, expireJob, id)
	})
	return found, err
}
