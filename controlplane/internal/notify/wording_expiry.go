package notify

import (
	"fmt"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func (w wording) expiry(a *allotv1.Allocation) notice {
	return notice{
		payers | renters, fmt.Sprintf("allocation %q expires on %s", a.Name, when(a.ExpiresAt)),
		fmt.Sprintf("Its ttl of %s runs out then, and it is released. Save your work, or extend it.", a.Ttl), "allot allocation extend " + a.Id + " 1h",
	}
}
