package plan

import (
	"github.com/allot-cloud/allot/controlplane/internal/plan/plandb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// defaultHardPercent is part of what a quota means in the API, so it is no policy key.
const defaultHardPercent = 120

// StoredQuota is a request's quota with its default.
func StoredQuota(q *allotv1.Quota) plandb.Quota {
	stored := plandb.Quota{Limit: q.GetLimit(), HardPercent: q.HardPercent}
	if !q.GetSoft() && stored.HardPercent == nil {
		stored.HardPercent = new(int32(defaultHardPercent))
	}
	return stored
}

// ShowQuota is the reverse of StoredQuota.
func ShowQuota(q plandb.Quota) *allotv1.Quota {
	return &allotv1.Quota{Limit: q.Limit, HardPercent: q.HardPercent, Soft: q.HardPercent == nil}
}

func storedQuotas(quotas map[string]*allotv1.Quota) plandb.Quotas {
	stored := plandb.Quotas{}
	for meter, q := range quotas {
		stored[meter] = StoredQuota(q)
	}
	return stored
}

// ShowQuotas is ShowQuota for each meter.
func ShowQuotas(stored plandb.Quotas) map[string]*allotv1.Quota {
	quotas := map[string]*allotv1.Quota{}
	for meter, q := range stored {
		quotas[meter] = ShowQuota(q)
	}
	return quotas
}
