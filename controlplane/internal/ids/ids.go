// Package ids makes the IDs of Allot's objects: a prefix that tells the kind,
// and a lower-case ULID, which sorts by time.
package ids

import (
	"crypto/rand"
	"strings"

	"github.com/oklog/ulid/v2"
)

// A Kind is the prefix of one kind of object's IDs.
type Kind string

// The kinds.
const (
	AICall         Kind = "call"
	AICredential   Kind = "cred"
	AIModel        Kind = "model"
	Allocation     Kind = "alloc"
	APIKey         Kind = "key"
	AuditEntry     Kind = "audit"
	Blob           Kind = "blob"
	BorrowRequest  Kind = "borrow"
	Decision       Kind = "dec"
	Delivery       Kind = "dlv"
	Email          Kind = "mail"
	Event          Kind = "evt"
	FeatureFlag    Kind = "flag"
	File           Kind = "file"
	Invitation     Kind = "inv"
	Job            Kind = "job"
	JoinRequest    Kind = "join"
	Membership     Kind = "mem"
	Meter          Kind = "meter"
	ModuleOverride Kind = "mod"
	Node           Kind = "node"
	Notification   Kind = "note"
	OIDCTrust      Kind = "trust"
	Org            Kind = "org"
	Passcode       Kind = "pass"
	Payment        Kind = "pay"
	Plan           Kind = "plan"
	PolicyKey      Kind = "pk"
	Project        Kind = "proj"
	QuotaOverride  Kind = "quota"
	Refund         Kind = "refund"
	Replica        Kind = "replica"
	Request        Kind = "req"
	Reservation    Kind = "resv"
	Role           Kind = "role"
	Rule           Kind = "rule"
	ServiceAccount Kind = "sa"
	Session        Kind = "sess"
	SigningKey     Kind = "sig"
	SKU            Kind = "sku"
	Terminal       Kind = "term"
	Transfer       Kind = "txn"
	User           Kind = "user"
	Webhook        Kind = "hook"
)

var entropy = &ulid.LockedMonotonicReader{MonotonicReader: ulid.Monotonic(rand.Reader, 0)}

// New returns a fresh ID of this kind.
func (k Kind) New() string {
	return string(k) + "_" + strings.ToLower(ulid.MustNew(ulid.Now(), entropy).String())
}

// KindOf returns the kind that an ID claims.
func KindOf(id string) Kind {
	prefix, _, _ := strings.Cut(id, "_")
	return Kind(prefix)
}
