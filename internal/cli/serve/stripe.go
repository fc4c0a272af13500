package serve

import (
	"errors"

	"github.com/spf13/pflag"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/internal/fakestripe"
)

func (d *deployment) declareStripe(f *pflag.FlagSet) {
	f.StringVar(&d.Stripe.SecretKey, "stripe-secret-key", "", "take payments through the Stripe account of this secret `KEY`")
	f.StringVar(&d.Stripe.WebhookSecret, "stripe-webhook-secret", "", "the signing `SECRETS` of Stripe's endpoint for /webhooks/stripe, between commas")
	f.StringVar(&d.Stripe.APIURL, "stripe-api-url", "", "the `URL` of Stripe's API, if it is not Stripe's own")
}

var errTwoStripes = errors.New("--fake-stripe takes the place of a Stripe account; leave it out, or leave out --stripe-secret-key, --stripe-webhook-secret and --stripe-api-url, and their ALLOT_STRIPE_ variables")

// startFakeStripe starts a fake whose account is in the data folder, and has the server use it.
func (d *dev) startFakeStripe(dir *dataDir) (*fakestripe.Server, error) {
	fake, err := fakestripe.Start(fakestripe.Config{StateFile: dir.join(fakeStripeFile)})
	if err != nil {
		return nil, err
	}
	d.Stripe = controlplane.Stripe{SecretKey: fakestripe.SecretKey, WebhookSecret: fakestripe.WebhookSecret, APIURL: fake.URL}
	return fake, nil
}
