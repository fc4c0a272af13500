package serve

import (
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// declareSite adds the flags that say how a server meets the world.
func (d *deployment) declareSite(f *pflag.FlagSet) {
	f.StringVar(&d.PublicURL, "public-url", "", "the `URL` at which users reach the server; it names the issuer of tokens, and shows in emails")
	f.Var((*list)(&d.CORSOrigins), "cors-origins", "other `ORIGINS` whose pages may call the API, between commas")
	f.Var((*list)(&d.TrustedProxies), "trusted-proxies", "the `CIDRS` of the proxies whose X-Forwarded-For counts, between commas")
	f.Var((*list)(&d.EgressAllow), "egress-allow", "the `CIDRS` of private ranges that tenants' URLs may reach, between commas")
	f.StringVar(&d.SpoolDir, "spool-dir", "", "this replica's own `FOLDER` for the records of model calls while the database is out of reach; with none, they are refused then")
	f.StringVar(&d.StorageURL, "storage-url", "", "where the bytes of files are kept: a folder, or a `URL` such as s3://bucket/prefix?region=eu-west-1; the same for all replicas")
	f.StringVar(&d.SMTPURL, "smtp-url", "", "the mail server's `URL`, such as smtps://user:password@smtp.example.com")
	f.StringVar(&d.MailFrom, "mail-from", "", "the `ADDRESS` that email comes from")
	f.StringVar(&d.OIDC.Issuer, "oidc-issuer", "", "the `URL` of an identity provider through which people can sign in")
	f.StringVar(&d.OIDC.ClientID, "oidc-client-id", "", "Allot's client `ID` at the identity provider")
	f.StringVar(&d.OIDC.ClientSecret, "oidc-client-secret", "", "that client's `SECRET`, if it has one")
	f.StringVar(&d.OIDC.Audience, "oidc-audience", "", "let the provider's access tokens for this `AUDIENCE` call the API")
	f.Var((*list)(&d.OIDC.MFAValues), "oidc-mfa-values", "the `VALUES` of amr or acr that show a second factor, between commas")
	f.DurationVar(&d.StallTimeout, "stall-timeout", time.Minute, "the `TIME` that a caller may take to send an RPC, or leave a reply unread")
	d.traces.declare(f)
}

// A list is a flag's words between commas. Spaces around them, and empty ones, don't count.
type list []string

func (l *list) Set(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		if word = strings.TrimSpace(word); word != "" {
			*l = append(*l, word)
		}
	}
	return nil
}

func (l *list) String() string { return strings.Join(*l, ",") }

func (*list) Type() string { return "list" }
