package stripe

import (
	"context"
	"fmt"
	"strings"

	sdk "github.com/stripe/stripe-go/v76"
)

// Price reads a price.
func (c *Client) Price(ctx context.Context, id string) (Price, error) {
	found, err := c.api.Prices.Get(id, &sdk.PriceParams{Params: within(ctx)})
	if err != nil {
		return Price{}, failure("read price "+id, err)
	}
	return priceOf(found), nil
}

// EnsurePrice returns the monthly price that sells a plan for an amount. It makes
// one, with a product of that name, if there is none or if that one is archived.
func (c *Client) EnsurePrice(ctx context.Context, planID, name string, amountMinor int64) (Price, error) {
	amount, err := c.amount(amountMinor)
	if err != nil {
		return Price{}, err
	}
	code := strings.ToLower(c.currency)
	lookupKey := fmt.Sprintf("allot_%s_%d_%s", planID, amountMinor, code)
	list := c.api.Prices.List(&sdk.PriceListParams{ListParams: paged(ctx), LookupKeys: []*string{&lookupKey}})
	prices, err := oldestFirst(list.Iter, "look up price "+lookupKey, priceOf)
	if err != nil {
		return Price{}, err
	}
	identity := []string{lookupKey, name}
	for _, price := range prices {
		if price.Monthly {
			return price, nil
		}
		// Or Stripe would take this for a repeat of the call that made the archived one.
		identity = append(identity, price.ID)
	}

	metadata := map[string]string{planKey: planID}
	created, err := c.api.Prices.New(&sdk.PriceParams{
		Params:            once(ctx, "price", identity...),
		Currency:          &code,
		UnitAmount:        &amount,
		Recurring:         &sdk.PriceRecurringParams{Interval: new(string(sdk.PriceRecurringIntervalMonth))},
		LookupKey:         &lookupKey,
		TransferLookupKey: new(true),
		ProductData:       &sdk.PriceProductDataParams{Name: &name, Metadata: metadata},
		Metadata:          metadata,
	})
	if err != nil {
		return Price{}, failure("create price "+lookupKey, err)
	}
	return priceOf(created), nil
}

func priceOf(p *sdk.Price) Price {
	every := p.Recurring
	return Price{
		Money: money(p.UnitAmount, p.Currency),
		ID:    p.ID,
		Monthly: p.Active && p.BillingScheme == sdk.PriceBillingSchemePerUnit && every != nil &&
			every.Interval == sdk.PriceRecurringIntervalMonth && every.IntervalCount == 1 &&
			every.UsageType == sdk.PriceRecurringUsageTypeLicensed,
	}
}
