package controlplane

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/internal/money"
)

const defaultCurrency = "USD"

// Config is all that a server needs. The rest is policy keys, in the database.
type Config struct {
	// DatabaseURL is the PostgreSQL that the server runs on.
	DatabaseURL string
	// MigrateURL, if given, connects as the owner of the schema, for migrations alone.
	MigrateURL string
	// MasterKey seals secrets. To rotate it, give the new key and the old, with a comma between.
	MasterKey string
	// Currency is fixed at first start, as USD unless given. Later it can only be left out or repeated.
	Currency string
	// DemoNodes allows nodes that are scratch folders on the server's own machine, with no isolation.
	DemoNodes bool
	// DemoDir holds them. Unless given, it is the folder last used with this database, or one in the user's cache.
	DemoDir string
	// SignInLinks lets [Server.NewSignInLink] make a link that signs an admin in with no password. It is for allot dev alone.
	SignInLinks bool
	// SpoolDir, if given, lets the model gateway serve while the database is out of reach. Each replica needs its own.
	SpoolDir string
	// StorageURL holds the bytes of orgs' files: a folder, or s3://BUCKET/PREFIX. All replicas need the same.
	// Unless given, it is allot/storage in the user's data folder.
	StorageURL string
	// PublicURL is where users reach the server. It is the issuer of its tokens, and shows in emails.
	PublicURL string
	// CORSOrigins are the other origins whose pages may call the API, such as https://app.example.com.
	CORSOrigins []string
	// TrustedProxies are the CIDRs whose X-Forwarded-For counts.
	TrustedProxies []string
	// EgressAllow are the CIDRs of private ranges that tenants' URLs may reach.
	EgressAllow []string
	// SMTPURL is the mail server, and MailFrom the sender. With none, email goes to MailDir if that is given.
	SMTPURL, MailFrom, MailDir string
	// OIDC is the identity provider through which people can sign in, if its Issuer is given.
	OIDC OIDC
	// Stripe takes payments, if its SecretKey is given.
	Stripe Stripe
	// StallTimeout is how long a caller may take to send an RPC, or leave a reply unread. Unless given, it is a minute.
	StallTimeout time.Duration
	// Tracing, if given, gets a span for each request, job and transaction.
	Tracing trace.TracerProvider
	// Log defaults to none.
	Log *slog.Logger
	// Now defaults to the real clock.
	Now func() time.Time

	trustedProxies, egressAllow []netip.Prefix
}

// OIDC describes an identity provider.
type OIDC struct {
	Issuer, ClientID, ClientSecret string
	// Audience, if given, lets the provider's access tokens for it call the API.
	Audience string
	// MFAValues are the values of amr or acr that show a second factor, in place of the usual ones.
	MFAValues []string
}

// Stripe describes a Stripe account.
type Stripe struct {
	SecretKey string
	// WebhookSecret is the signing secret of the endpoint /webhooks/stripe. To rotate it, give both, with a comma between.
	WebhookSecret string
	// APIURL is for a stand-in or a proxy.
	APIURL string
}

// NewMasterKey returns a fresh value for [Config.MasterKey].
func NewMasterKey() string { return secret.NewKey() }

// CheckMasterKey says what is wrong with the form of a [Config.MasterKey], if anything.
func CheckMasterKey(key string) error {
	_, err := secret.ParseKeyring(key)
	return err
}

// Migrate brings the database's schema up to date, as [Open] does first.
func Migrate(ctx context.Context, cfg Config) error {
	if err := cfg.complete(); err != nil {
		return err
	}
	return store.Migrate(ctx, cfg.DatabaseURL, cfg.MigrateURL, cfg.Log)
}

func (cfg *Config) complete() (err error) {
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	if cfg.Now == nil {
		cfg.Now = time.Now
	}
	if cfg.Tracing == nil {
		cfg.Tracing = noop.NewTracerProvider()
	}
	if cfg.StallTimeout = cmp.Or(cfg.StallTimeout, time.Minute); cfg.StallTimeout < 0 {
		return errors.New("the stall timeout is negative: give one such as 60s")
	}
	if cfg.DatabaseURL == "" {
		return errors.New("the database URL is missing: set ALLOT_DATABASE_URL")
	}
	if cfg.Currency = strings.ToUpper(strings.TrimSpace(cfg.Currency)); cfg.Currency != "" && !money.IsCurrency(cfg.Currency) {
		return fmt.Errorf("currency %q is not an ISO 4217 code: give one such as USD, EUR or JPY", cfg.Currency)
	}
	cfg.PublicURL = strings.TrimRight(cfg.PublicURL, "/")
	if u, err := url.Parse(cfg.PublicURL); cfg.PublicURL != "" && (err != nil || u.Host == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https") {
		return errors.New("the public URL is not a plain http or https URL: give one such as https://allot.example.com")
	}
	if cfg.trustedProxies, err = parseRanges("trusted proxy", cfg.TrustedProxies); err != nil {
		return err
	}
	cfg.egressAllow, err = parseRanges("egress range", cfg.EgressAllow)
	return err
}

// parseRanges reads CIDRs, and single addresses.
func parseRanges(what string, texts []string) ([]netip.Prefix, error) {
	ranges := make([]netip.Prefix, len(texts))
	for i, text := range texts {
		var err error
		if addr, notSingle := netip.ParseAddr(text); notSingle == nil {
			ranges[i] = netip.PrefixFrom(addr, addr.BitLen())
		} else if ranges[i], err = netip.ParsePrefix(text); err != nil {
			return nil, fmt.Errorf("%s %q is not an address or a CIDR: give one such as 10.0.0.0/8", what, text)
		}
	}
	return ranges, nil
}

// origins are those whose pages the deployment trusts: its own, and the allowed ones.
func (cfg *Config) origins() []string {
	if own, _ := url.Parse(cfg.PublicURL); own.Host != "" {
		return append([]string{own.Scheme + "://" + own.Host}, cfg.CORSOrigins...)
	}
	return cfg.CORSOrigins
}

func (cfg *Config) tracer() trace.Tracer { return cfg.Tracing.Tracer("allot") }

func (cfg *Config) fixCurrency(ctx context.Context, db *store.DB) (string, error) {
	fixed, err := db.Fix(ctx, "currency", []byte(cmp.Or(cfg.Currency, defaultCurrency)))
	if err == nil && cfg.Currency != "" && cfg.Currency != string(fixed) {
		err = fmt.Errorf("currency is %s, and this deployment has kept its books in %s since its first start: leave it out, or use another database", cfg.Currency, fixed)
	}
	return string(fixed), err
}

// demoDir has the replicas of one database agree on a folder, so that each sees the others' accounts.
func (cfg *Config) demoDir(ctx context.Context, db *store.DB) (string, error) {
	const name = "demo folder"
	dir, err := filepath.Abs(cfg.DemoDir)
	if cfg.DemoDir == "" {
		dir, err = os.UserCacheDir()
		dir = filepath.Join(dir, "allot", "demo-"+rand.Text())
	}
	if err != nil {
		return "", fmt.Errorf("find a folder for demo nodes: %w", err)
	}
	fixed, err := db.Fix(ctx, name, []byte(dir))
	if err != nil || cfg.DemoDir == "" {
		return string(fixed), err
	}
	return dir, db.Refix(ctx, name, []byte(dir))
}
