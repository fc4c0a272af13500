// Package trustdb holds the queries of package trust.
package trustdb

// Claims is the column oidc_trusts.claims. It must not be nil.
type Claims map[string]string
