package allocation

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func TestOnlyTheDocumentedMovesAreAllowed(t *testing.T) {
	var allowed []string
	for from := range allotv1.AllocationState_name {
		for to := range allotv1.AllocationState_name {
			a := allocationdb.Allocation{State: rpc.Word(allotv1.AllocationState(from))}
			if next := rpc.Word(allotv1.AllocationState(to)); checkMove(a, next) == nil {
				allowed = append(allowed, a.State+" → "+next)
			}
		}
	}
	assert.ElementsMatch(t, []string{
		"requested → provisioning", "provisioning → active", "active → releasing", "releasing → released",
		"requested → failed", "provisioning → failed",
		"requested → releasing", "provisioning → releasing",
		"releasing → release_failed", "release_failed → releasing",
	}, allowed)
}
