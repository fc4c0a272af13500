// Package stripe is all that Allot says to Stripe, and all that it reads there.
//
// Every read goes through the API version that stripe-go pins, so the version of
// the account does not matter. Amounts are ISO 4217 minor units on this side.
// No call is repeated here: a job or an RPC's caller does that, on [ErrUnavailable].
package stripe

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/bojanz/currency"
	sdk "github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/client"
)

const (
	// requestTimeout bounds each request. A method ends at its first failure, so
	// this is also about how long it takes when Stripe hangs.
	requestTimeout = 12 * time.Second
	// pageSize is the most that Stripe gives.
	pageSize int64 = 100
)

// The metadata by which Allot knows its own objects.
const (
	orgKey     = "allot_org_id"
	paymentKey = "allot_payment_id"
	planKey    = "allot_plan_id"
	portalKey  = "allot_portal"
	refundKey  = "allot_refund_id"
)

// Config names a Stripe account.
type Config struct {
	// SecretKey is a secret or a restricted key.
	SecretKey string
	// WebhookSecret signs events. During a rotation it is several, between commas.
	WebhookSecret string
	// APIURL is Stripe's own unless given.
	APIURL string
	// Currency is that of every amount that the client sends.
	Currency string
}

// A Client calls one Stripe account. It is safe for concurrent use.
type Client struct {
	api            *client.API
	web            *http.Client
	webhookSecrets []string
	currency       string
}

// New checks cfg and returns its client. It makes no request, and its errors
// repeat no secret.
func New(cfg Config) (*Client, error) {
	key := strings.TrimSpace(cfg.SecretKey)
	if err := checkKey(key); err != nil {
		return nil, err
	}
	secrets, err := webhookSecrets(cfg.WebhookSecret)
	if err != nil {
		return nil, err
	}
	address := cmp.Or(strings.TrimSpace(cfg.APIURL), sdk.APIURL)
	if !isBaseURL(address) {
		return nil, fmt.Errorf("the Stripe API URL is not a plain http or https URL; give one such as %s, or leave it out", sdk.APIURL)
	}
	code := strings.ToUpper(strings.TrimSpace(cfg.Currency))
	if _, known := currency.GetDigits(code); !known {
		return nil, fmt.Errorf("the currency %q is unknown; give an ISO 4217 code, such as USD", code)
	}

	web := &http.Client{
		Timeout:       requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	backend := sdk.GetBackendWithConfig(sdk.APIBackend, &sdk.BackendConfig{
		URL:               &address,
		HTTPClient:        web,
		EnableTelemetry:   new(false),
		MaxNetworkRetries: new(int64(0)),
		LeveledLogger:     &sdk.LeveledLogger{Level: sdk.LevelNull},
	})
	api := client.New(key, &sdk.Backends{API: backend, Connect: backend, Uploads: backend})
	return &Client{api: api, web: web, webhookSecrets: secrets, currency: code}, nil
}

func checkKey(key string) error {
	switch {
	case key == "":
		return errors.New("no Stripe secret key is given; set ALLOT_STRIPE_SECRET_KEY, or leave out every Stripe setting")
	case strings.HasPrefix(key, "pk_"):
		return errors.New("the Stripe key is a publishable one (pk_...); give the secret key (sk_...) or a restricted one (rk_...)")
	case !isSecret(key, "sk_") && !isSecret(key, "rk_"):
		return errors.New("the Stripe secret key is not one word that starts with sk_ or rk_; copy it from the API keys in Stripe's dashboard")
	}
	return nil
}

func webhookSecrets(list string) ([]string, error) {
	var secrets []string
	for secret := range strings.SplitSeq(list, ",") {
		if secret = strings.TrimSpace(secret); secret == "" {
			continue
		}
		if !isSecret(secret, "whsec_") {
			return nil, errors.New("a Stripe webhook secret is not one word that starts with whsec_; give the endpoint's signing secret, or several between commas")
		}
		secrets = append(secrets, secret)
	}
	if len(secrets) == 0 {
		return nil, errors.New("a Stripe key is given without a webhook secret, so Allot would not hear of payments; set ALLOT_STRIPE_WEBHOOK_SECRET to the signing secret of the endpoint for /webhooks/stripe")
	}
	return secrets, nil
}

func isSecret(text, prefix string) bool {
	rest, ok := strings.CutPrefix(text, prefix)
	return ok && rest != "" && !strings.ContainsFunc(rest, func(r rune) bool { return r <= ' ' || r > '~' })
}

func isBaseURL(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" &&
		u.User == nil && !strings.ContainsAny(address, "?#")
}

// within returns the parameters that every call has.
func within(ctx context.Context) sdk.Params { return sdk.Params{Context: ctx} }

// once is [within] for a call that must take effect once, however often it is made.
// Stripe knows a repeat by its identity, for 24 hours.
func once(ctx context.Context, kind string, identity ...string) sdk.Params {
	key := fmt.Sprintf("allot-%s-%x", kind, sha256.Sum256([]byte(strings.Join(identity, "\x00"))))
	return sdk.Params{Context: ctx, IdempotencyKey: &key}
}

// paged is [within] for a list.
func paged(ctx context.Context) sdk.ListParams {
	return sdk.ListParams{Context: ctx, Limit: new(pageSize)}
}

// oldestFirst reads a list, which Stripe gives newest first, to its end.
func oldestFirst[Theirs, Ours any](list *sdk.Iter, doing string, convert func(*Theirs) Ours) ([]Ours, error) {
	var all []Ours
	for list.Next() {
		all = append(all, convert(list.Current().(*Theirs)))
	}
	if err := list.Err(); err != nil {
		return nil, failure(doing, err)
	}
	slices.Reverse(all)
	return all, nil
}

func instant(unix int64) time.Time { return time.Unix(unix, 0).UTC() }
