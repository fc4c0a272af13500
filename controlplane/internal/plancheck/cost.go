package plancheck

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/billing"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	hoursInMonth = 730
	// maxNodes is above what any request may have, and keeps a cost within int64.
	maxNodes = 1024
)

// price adds the cost of a new allocation, at its SKU's price as the plan leaves that.
func (c *check) price(ctx context.Context, p *planned, args arguments) error {
	sku, err := store.Read(ctx, c.DB, func(tx *store.Tx) (fleet.SKU, error) { return fleet.FindSKU(ctx, tx, args["sku"].GetStringValue()) })
	nodes := max(args["node_count"].GetNumberValue(), 1)
	if _, unknown := errors.AsType[*fault.Error](err); unknown || nodes > maxNodes || slices.Contains(p.Unknown, "node_count") {
		p.result.ChangePerHourMinor = nil
		return nil
	}
	c.addCost(p, args["org_id"].GetStringValue(), sku.PricePerHourMinor*int64(nodes))
	return err
}

func (c *check) addCost(p *planned, orgID string, perHourMinor int64) {
	if c.spend[orgID] += perHourMinor; p.result.ChangePerHourMinor != nil {
		*p.result.ChangePerHourMinor += perHourMinor
	}
}

// orgs sums up each org whose allocations change, and that the caller may read.
func (c *check) orgs(ctx context.Context) (all []*allotv1.CheckedOrg, _ error) {
	for id, addedMinor := range c.spend {
		got, _, orgErr := c.call(ctx, via(c.Orgs.GetOrg), &allotv1.GetOrgRequest{Id: id})
		read, _, err := c.call(ctx, via(c.Billing.GetBalance), &allotv1.GetBalanceRequest{OrgId: id})
		if _, refused := errors.AsType[*fault.Error](cmp.Or(orgErr, err)); refused {
			continue
		}
		if err := cmp.Or(orgErr, err); err != nil {
			return nil, err
		}
		// A rehearsal starts and stops no billing, so this is the cost without the plan.
		balance := read.(*allotv1.GetBalanceResponse).Balance
		perHour := max(balance.BurnPerHourMinor+addedMinor, 0)
		all = append(all, &allotv1.CheckedOrg{
			Slug: got.(*allotv1.GetOrgResponse).Org.Slug, PerHourMinor: perHour, PerMonthMinor: perHour * hoursInMonth,
			AvailableMinor: balance.AvailableMinor, RunwaySeconds: billing.RunwaySeconds(balance.AvailableMinor, perHour),
		})
	}
	slices.SortFunc(all, func(a, b *allotv1.CheckedOrg) int { return cmp.Compare(a.Slug, b.Slug) })
	return all, nil
}
