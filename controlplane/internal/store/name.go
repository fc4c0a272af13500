package store

import (
	"context"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
)

const advisoryLock = "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))"

// Lock waits for, and holds until the transaction ends, a lock on something that has no row.
func (tx *Tx) Lock(ctx context.Context, name ...string) error {
	if Rehearsing(ctx) {
		return nil
	}
	_, err := tx.Exec(ctx, advisoryLock, strings.Join(name, "/"))
	return err
}

// A Name is a value of a unique field, which an object wants.
type Name struct {
	Field, Value string
	// For is the ID of the object.
	For string
	// Holder finds the ID of the object that has the value.
	Holder func(ctx context.Context, value string) (string, error)
}

// Reserve keeps a name for the rest of the transaction, or says who has it. The
// unique index would refuse a twin too, but could not say whose it is.
func (tx *Tx) Reserve(ctx context.Context, name Name) error {
	if !Rehearsing(ctx) {
		tx.withNext.Queue(advisoryLock, name.Field+"/"+name.Value)
	}
	holder, taken, err := Found(name.Holder(ctx, name.Value))
	if taken && holder != name.For {
		return fault.Taken(name.Field, name.Value, holder)
	}
	return err
}
