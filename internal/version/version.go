// Package version names this build of Allot.
package version

// Version is shared by the server and the provider. It is a semantic version
// without a leading v, as Terraform requires. A release build sets it with
//
//	-ldflags "-X github.com/allot-cloud/allot/internal/version.Version=1.2.3"
var Version = "0.1.0"
