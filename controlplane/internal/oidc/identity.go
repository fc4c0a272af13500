package oidc

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"strings"
)

// An Identity is a person as a provider knows them. Only Issuer and Subject
// together tell who it is: an email can change hands.
type Identity struct {
	Issuer, Subject, Email, Name string
	EmailVerified                bool
	// MFA says that the provider checked more than one factor.
	MFA bool
}

func (p *Provider) identify(c Claims) (Identity, error) {
	id := Identity{
		Issuer:        p.cfg.Issuer,
		Subject:       c.Text("sub"),
		Email:         c.Text("email"),
		Name:          cmp.Or(c.Text("name"), strings.TrimSpace(c.Text("given_name")+" "+c.Text("family_name")), c.Text("preferred_username")),
		EmailVerified: c.Text("email_verified") == "true",
		MFA:           showsMFA(c, p.cfg.MFAValues),
	}
	if p.entra {
		// Entra gives each application its own sub, and takes an email on its owner's word.
		if c.Text("tid") == "" || c.Text("oid") == "" {
			return Identity{}, errors.New("the token lacks tid or oid, by which Entra identifies a person")
		}
		id.Subject = c.Text("tid") + "/" + c.Text("oid")
		id.EmailVerified = slices.Contains([]string{"true", "1"}, c.Text("xms_edov"))
	}
	id.EmailVerified = id.EmailVerified && id.Email != ""
	return id, nil
}

func isEntra(issuer *url.URL) bool {
	host := strings.ToLower(issuer.Hostname())
	return host == "login.microsoftonline.com" || host == "login.microsoftonline.us" ||
		host == "sts.windows.net" || strings.HasSuffix(host, ".ciamlogin.com")
}

// multiFactor are the values of amr and acr that mean more than one factor by themselves.
var multiFactor = []string{
	"mfa",
	"ngcmfa",
	"http://schemas.openid.net/pape/policies/2007/06/multi-factor",
	"http://schemas.openid.net/pape/policies/2007/06/multi-factor-physical",
	"https://refeds.org/profile/mfa",
	"urn:okta:loa:2fa:any",
}

// factors are the methods of RFC 8176: what one knows, has, and is.
var factors = [][]string{
	{"pwd", "pin", "kba"},
	{"otp", "hwk", "swk", "sc", "sms", "tel"},
	{"fpt", "face", "iris", "retina", "vbm"},
}

// showsMFA goes by the configured values if there are any. Otherwise it takes a
// value that means MFA, or methods of two kinds: a lone otp may be an emailed code.
func showsMFA(c Claims, configured []string) bool {
	shown := append(c.list("amr"), c.Text("acr"))
	shows := func(values []string) bool {
		return slices.ContainsFunc(shown, func(value string) bool { return value != "" && slices.Contains(values, value) })
	}
	if len(configured) > 0 {
		return shows(configured)
	}
	kinds := 0
	for _, methods := range factors {
		if shows(methods) {
			kinds++
		}
	}
	return kinds > 1 || shows(multiFactor)
}
