// Package naming says what IDs stand for, as far as the caller may know.
package naming

import (
	"context"
	"slices"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/access"
	"github.com/allot-cloud/allot/controlplane/internal/naming/namingdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Service is the NameService.
type Service struct {
	DB    *store.DB
	Roles *access.Roles
}

// GetNames names the IDs of each kind that the caller may read.
func (s *Service) GetNames(ctx context.Context, req *allotv1.GetNamesRequest) (*allotv1.GetNamesResponse, error) {
	params, err := s.visibleTo(rpc.CallOf(ctx))
	if err != nil {
		return nil, err
	}
	// Services may give any text as a user's ID, and PostgreSQL takes no NUL.
	params.Ids = slices.DeleteFunc(slices.Clone(req.Ids), func(id string) bool { return strings.ContainsRune(id, 0) })
	rows, err := store.Read(ctx, s.DB, func(tx *store.Tx) ([]namingdb.NamesRow, error) { return namingdb.New(tx).Names(ctx, params) })
	names := map[string]string{}
	for _, row := range rows {
		if row.Name != "" {
			names[row.ID] = row.Name
		}
	}
	return &allotv1.GetNamesResponse{Names: names}, err
}

func (s *Service) visibleTo(call *rpc.Call) (kinds namingdb.NamesParams, _ error) {
	for permission, visible := range map[string]*bool{
		"user.read":       &kinds.Users,
		"member.read":     &kinds.Members,
		"project.read":    &kinds.Projects,
		"allocation.read": &kinds.Allocations,
		// A statement names them.
		"ledger.read": &kinds.Allocations,
		"plan.read":   &kinds.Plans,
		"node.read":   &kinds.Nodes,
	} {
		allowed, err := s.Roles.Allows(call.Caller, permission, call.Grant.OrgID)
		if err != nil {
			return kinds, err
		}
		*visible = *visible || allowed
	}
	return kinds, nil
}
