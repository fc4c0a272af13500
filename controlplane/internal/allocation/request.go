package allocation

import (
	"cmp"
	"fmt"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/internal/sshkey"
)

// A request is an allocation's arguments, checked and with their defaults.
type request struct {
	admission.AllocationRequest
	// keys have their comments.
	keys   []string
	script string
	// replacesID is an allocation that a preview takes as released.
	replacesID string
}

// arguments is what the requests to create and to preview have in common.
type arguments interface {
	GetOrgId() string
	GetProjectId() string
	GetName() string
	GetSku() string
	GetRegion() string
	GetNodeCount() int32
	GetSshPublicKeys() []string
	GetAccess() string
	GetCurrency() string
	GetTtl() string
	GetWaitForCapacity() bool
}

func (s *Service) readRequest(args arguments, maxPrice *int64) (request, error) {
	keys, err := readKeys(args.GetSshPublicKeys())
	ttlSeconds, ttlErr := readTTL(args.GetTtl())
	return request{keys: keys, AllocationRequest: admission.AllocationRequest{
		OrgID:                args.GetOrgId(),
		ProjectID:            args.GetProjectId(),
		Name:                 args.GetName(),
		SKU:                  args.GetSku(),
		Region:               args.GetRegion(),
		NodeCount:            max(args.GetNodeCount(), 1),
		Access:               cmp.Or(args.GetAccess(), private),
		MaxPricePerHourMinor: maxPrice,
		TTLSeconds:           ttlSeconds,
		WaitForCapacity:      args.GetWaitForCapacity(),
	}}, cmp.Or(err, ttlErr, fault.CheckCurrency(args.GetCurrency(), s.Currency))
}

// readKeys returns each of the keys once, as a clean line.
func readKeys(given []string) ([]string, error) {
	keys, seen := []string{}, map[string]bool{}
	var bad []fault.Field
	for i, text := range given {
		key, err := sshkey.Parse(text)
		switch {
		case err != nil:
			bad = append(bad, fault.Field{Path: fmt.Sprintf("ssh_public_keys[%d]", i), Problem: err.Error()})
		case !seen[key.Bare()]:
			keys, seen[key.Bare()] = append(keys, key.String()), true
		}
	}
	if len(bad) > 0 {
		return nil, fault.OfFields(fault.InvalidArgument, bad...)
	}
	return keys, nil
}
