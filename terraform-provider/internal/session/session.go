// Package session holds what the resources of one configured provider share,
// for the length of one plan or one apply.
package session

import (
	"context"
	"sync"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// The values of the provider's preflight argument.
const (
	PreflightWarn  = "warn"
	PreflightError = "error"
	PreflightOff   = "off"
)

// A Session is safe for concurrent use.
type Session struct {
	// API is nil while the provider's endpoint or token is unknown, which is
	// only ever so during a plan.
	API *client.Client
	// Preflight is empty while the argument is unknown.
	Preflight string
	// SKUs are those that this run has planned so far.
	SKUs PlannedSKUs

	mu          sync.Mutex
	keys        []*allotv1.PolicyKeyDefinition
	permissions []string
	eventTypes  []*allotv1.EventType
}

// PolicyKeyDefinitions lists the keys that can be set. It asks the server once.
func (s *Session) PolicyKeyDefinitions(ctx context.Context) ([]*allotv1.PolicyKeyDefinition, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var err error
	if s.keys == nil {
		s.keys, err = client.Collect(client.All(ctx, s.API.Policy.ListPolicyKeyDefinitions,
			&allotv1.ListPolicyKeyDefinitionsRequest{PageSize: 1000}, (*allotv1.ListPolicyKeyDefinitionsResponse).GetDefinitions))
	}
	return s.keys, err
}

// Permissions lists what an org's own role can have. It asks the server once.
func (s *Session) Permissions(ctx context.Context) ([]string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.permissions == nil {
		catalog, err := s.API.Roles.GetRoleCatalog(ctx, &allotv1.GetRoleCatalogRequest{})
		if err != nil {
			return nil, err
		}
		s.permissions = catalog.Permissions
	}
	return s.permissions, nil
}

// EventTypes lists what a webhook can get. It asks the server once.
func (s *Session) EventTypes(ctx context.Context) ([]*allotv1.EventType, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var err error
	if s.eventTypes == nil {
		s.eventTypes, err = client.Collect(client.All(ctx, s.API.Webhooks.ListEventTypes,
			&allotv1.ListEventTypesRequest{PageSize: 1000}, (*allotv1.ListEventTypesResponse).GetEventTypes))
	}
	return s.eventTypes, err
}
