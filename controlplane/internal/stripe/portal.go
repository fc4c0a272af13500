package stripe

import (
	"context"

	sdk "github.com/stripe/stripe-go/v76"
)

// portalEdition marks the portal configuration below. Changing it makes every
// deployment create a new one.
const portalEdition = "1"

// PortalURL returns a short-lived link to the page on which a customer changes
// payment methods, reads invoices, and cancels at the period's end.
func (c *Client) PortalURL(ctx context.Context, customerID, returnURL string) (string, error) {
	configuration, err := c.portalConfiguration(ctx)
	if err != nil {
		return "", err
	}
	session, err := c.api.BillingPortalSessions.New(&sdk.BillingPortalSessionParams{
		Params:        within(ctx),
		Configuration: &configuration,
		Customer:      &customerID,
		ReturnURL:     optional(returnURL),
	})
	if err != nil {
		return "", failure("open the portal for "+customerID, err)
	}
	return session.URL, nil
}

// portalConfiguration finds or makes Allot's own. The account's default may be
// missing, or may offer changes of plan, and the portal would downgrade at once.
func (c *Client) portalConfiguration(ctx context.Context) (string, error) {
	list := c.api.BillingPortalConfigurations.List(&sdk.BillingPortalConfigurationListParams{ListParams: paged(ctx), Active: new(true)})
	for list.Next() {
		if found := list.BillingPortalConfiguration(); found.Metadata[portalKey] == portalEdition {
			return found.ID, nil
		}
	}
	if err := list.Err(); err != nil {
		return "", failure("list the portal's configurations", err)
	}
	created, err := c.api.BillingPortalConfigurations.New(&sdk.BillingPortalConfigurationParams{
		Params:          within(ctx),
		Metadata:        map[string]string{portalKey: portalEdition},
		BusinessProfile: &sdk.BillingPortalConfigurationBusinessProfileParams{Headline: new("Payment methods and invoices")},
		Features: &sdk.BillingPortalConfigurationFeaturesParams{
			InvoiceHistory:      &sdk.BillingPortalConfigurationFeaturesInvoiceHistoryParams{Enabled: new(true)},
			PaymentMethodUpdate: &sdk.BillingPortalConfigurationFeaturesPaymentMethodUpdateParams{Enabled: new(true)},
			SubscriptionCancel: &sdk.BillingPortalConfigurationFeaturesSubscriptionCancelParams{
				Enabled: new(true),
				Mode:    new(string(sdk.BillingPortalConfigurationFeaturesSubscriptionCancelModeAtPeriodEnd)),
			},
		},
	})
	if err != nil {
		return "", failure("configure the portal", err)
	}
	return created.ID, nil
}
