package allocation

import (
	"context"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/admission"
	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/project"
	"github.com/allot-cloud/allot/controlplane/internal/store"
)

// question puts a request for an allocation as admission takes it, and says where it would go.
func question(ctx context.Context, tx *store.Tx, o org.Org, sku fleet.SKU, r request) (q admission.Question, p fleet.Placement, err error) {
	if err := project.Check(ctx, tx, o.ID, r.ProjectID); err != nil {
		return q, p, err
	}
	l, err := readLine(ctx, tx, sku.ID, r.replacesID)
	if err != nil {
		return q, p, err
	}
	p, kept := l.offer(r)
	r.SSHPublicKeys = uncommented(r.keys)
	q = admission.Question{
		Action: admission.CreateAllocation, Org: o, Request: r.AllocationRequest, ExceptID: r.replacesID,
		SKU: asSKU(sku), Capacity: &admission.Capacity{Region: p.Region, FreeNodes: p.FreeNodes, KeptNodes: kept},
	}
	holder, err := nameHolder(ctx, tx, r.OrgID, r.Name)
	if holder != r.replacesID {
		q.NameHolderID = holder
	}
	return q, p, err
}

// admitUpdate has the operators' rules judge an allocation as an update would leave it.
func (e *edit) admitUpdate(ctx context.Context, old allocationdb.Allocation) error {
	sku, err := allocationdb.New(e.tx).Sku(ctx, e.SkuID)
	if err != nil {
		return err
	}
	_, err = e.service.Gate.Admit(ctx, e.tx, admission.Question{
		Action: admission.UpdateAllocation, Org: e.org, ExceptID: e.ID, Request: asRequest(e.Allocation, sku.Code), Previous: asRequest(old, sku.Code),
		SKU:      &admission.SKU{Code: sku.Code, GPUModel: sku.GPUModel, GPUCount: e.GPUCount, PricePerHourMinor: e.PricePerHourMinor},
		Capacity: &admission.Capacity{Region: e.Region},
	})
	return err
}

func asSKU(sku fleet.SKU) *admission.SKU {
	return &admission.SKU{Code: sku.Code, GPUModel: sku.GPUModel, GPUCount: sku.GPUCount, PricePerHourMinor: sku.PricePerHourMinor}
}

func asRequest(a allocationdb.Allocation, skuCode string) admission.AllocationRequest {
	return admission.AllocationRequest{
		OrgID: a.OrgID, ProjectID: store.Value(a.ProjectID), Name: a.Name, SKU: skuCode, Region: a.Region, NodeCount: a.NodeCount,
		Access: a.Access, SSHPublicKeys: uncommented(a.SSHPublicKeys), MaxPricePerHourMinor: a.MaxPricePerHourMinor,
		TTLSeconds: a.TTLSeconds, WaitForCapacity: a.WaitForCapacity,
	}
}

// uncommented leaves out the keys' comments, which tend to name people.
func uncommented(keys []string) []string {
	bare := make([]string, len(keys))
	for i, key := range keys {
		bare[i] = strings.Join(strings.Fields(key)[:2], " ")
	}
	return bare
}

// nameHolder returns the ID of the org's live allocation of this name, or "".
func nameHolder(ctx context.Context, tx *store.Tx, orgID, name string) (string, error) {
	id, _, err := store.Found(allocationdb.New(tx).HolderOfName(ctx, allocationdb.HolderOfNameParams{OrgID: orgID, Name: name}))
	return id, err
}
