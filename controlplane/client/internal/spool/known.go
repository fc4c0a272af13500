package spool

import (
	"encoding/json"
	"time"

	"go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Known is what a service last learned of an org.
type Known struct {
	// Entitlements is Allot's last answer, or nil.
	Entitlements *allotv1.Entitlements
	// Heard is what webhooks have said since.
	Heard Standing
}

// A Standing is an org's status and enforcement, as an event gave them.
type Standing struct {
	At          time.Time           `json:"at"`
	Status      allotv1.OrgStatus   `json:"status"`
	Enforcement allotv1.Enforcement `json:"enforcement"`
}

type knownRow struct {
	Entitlements []byte   `json:"entitlements,omitempty"`
	Heard        Standing `json:"heard,omitzero"`
}

// Known returns what was last kept of an org, which is nothing for one never seen.
func (s *Spool) Known(orgID string) (Known, error) {
	var row knownRow
	err := s.view(func(tx *bbolt.Tx) error {
		if value := tx.Bucket(knownBucket).Get([]byte(orgID)); value != nil {
			return json.Unmarshal(value, &row)
		}
		return nil
	})
	if err != nil || row.Entitlements == nil {
		return Known{Heard: row.Heard}, err
	}
	entitlements := new(allotv1.Entitlements)
	if err := proto.Unmarshal(row.Entitlements, entitlements); err != nil {
		return Known{Heard: row.Heard}, err
	}
	return Known{entitlements, row.Heard}, nil
}

// Keep replaces what is known of an org, and returns at once. wait returns when that is on disk.
func (s *Spool) Keep(orgID string, known Known) (wait func() error) {
	return s.submit(func(tx *bbolt.Tx, _ *Size) error {
		if known == (Known{}) {
			return tx.Bucket(knownBucket).Delete([]byte(orgID))
		}
		entitlements, err := proto.Marshal(known.Entitlements)
		if err != nil {
			return err
		}
		return putJSON(tx.Bucket(knownBucket), []byte(orgID), knownRow{entitlements, known.Heard})
	})
}
