package node

import (
	"cmp"
	"context"
	"net/netip"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/allot-cloud/allot/internal/sshkey"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

const (
	sshBackend  = "ssh"
	demoBackend = "demo"
	defaultPort = 22
	defaultUser = "root"
)

var (
	ports      = argument.Range{Min: 1, Max: 65535}
	checkLogin = argument.Matching(`^[0-9A-Za-z_][0-9A-Za-z._@-]*$`, 64, "must be the name of a Unix account, such as root or ubuntu")
	checkName  = argument.Matching(`^[0-9A-Za-z][0-9A-Za-z._-]*$`, 253, "must be a host name or an IP address, with no user, port or scheme")
)

func checkHost(host string) error {
	if _, err := netip.ParseAddr(host); err == nil {
		return nil
	}
	return checkName(host)
}

func checkHostKey(text string) error {
	_, err := sshkey.ParseHost(text)
	return err
}

var plainHost argument.Spelling = func(host string) string {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.String()
	}
	return strings.ToLower(host)
}

var plainLogin argument.Spelling = func(user string) string { return cmp.Or(user, defaultUser) }

var plainHostKey argument.Spelling = func(text string) string {
	if key, err := sshkey.ParseHost(text); err == nil {
		return key.Bare()
	}
	return text
}

// validate holds the arguments about connecting to what the backend takes.
func validate(config model) (diags diag.Diagnostics) {
	given := map[string]bool{
		"host":        config.Host.ValueString() != "",
		"port":        argument.Given(config.Port),
		"ssh_user":    config.SSHUser.ValueString() != "",
		"host_key":    config.HostKey.ValueString() != "",
		"public_host": config.PublicHost.ValueString() != "",
		"public_port": argument.Given(config.PublicPort),
	}
	switch backend := config.Backend.ValueString(); {
	case backend == demoBackend:
		for name, isGiven := range given {
			if isGiven {
				diags.Append(argument.Invalid(path.Root(name), "has no meaning on a demo node; leave it out"))
			}
		}
	case backend == sshBackend, config.Backend.IsNull():
		if !given["host"] && !config.Host.IsUnknown() {
			diags.Append(argument.Invalid(path.Root("host"), `is missing; give the machine's name or address, or set backend = "demo"`))
		}
	}
	return diags
}

// planLogin fills in the defaults that depend on the backend.
func planLogin(_ context.Context, c *lifecycle.Change[model]) diag.Diagnostics {
	port, user := types.Int32Value(defaultPort), types.StringValue(defaultUser)
	switch {
	case c.Plan.Backend.IsUnknown():
		port, user = types.Int32Unknown(), types.StringUnknown()
	case c.Plan.Backend.ValueString() == demoBackend:
		port, user = types.Int32Null(), types.StringValue("")
	}
	if c.Config.Port.IsNull() {
		c.Plan.Port = port
	}
	if c.Config.SSHUser.IsNull() {
		c.Plan.SSHUser = user
	}
	if c.Prior != nil && plainLogin.Same(c.Prior.SSHUser, c.Plan.SSHUser) {
		c.Plan.SSHUser = c.Prior.SSHUser
	}
	return nil
}
