package role

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

// permissionsPath stands for each element too, whose own path would quote its value.
var permissionsPath = path.Root("permissions")

var wellFormed = argument.Matching(`^[a-z_]+\.[a-z_]+(:[a-z]+)?$`, 100, "must each look like ledger.read or allocation.read:own")

func validate(config model) (diags diag.Diagnostics) {
	for _, permission := range config.Permissions.Elements() {
		diags.Append(wellFormed.CheckElement(permissionsPath, permission))
	}
	return diags
}

// checkAgainstCatalog refuses at plan time a permission that no role can have.
func checkAgainstCatalog(ctx context.Context, c *lifecycle.Change[model]) (diags diag.Diagnostics) {
	if c.Session.API == nil || c.Prior != nil && c.Prior.Permissions.Equal(c.Plan.Permissions) {
		return nil
	}
	catalog, err := c.Session.Permissions(ctx)
	if err != nil {
		diags.AddError("Can't check allot_role", err.Error())
		return diags
	}
	// An element that is unknown until apply reads as "".
	strange := slices.DeleteFunc(argument.Strings(c.Plan.Permissions.Elements()), func(permission string) bool {
		return permission == "" || slices.Contains(catalog, permission)
	})
	if len(strange) > 0 {
		diags.Append(argument.Invalid(permissionsPath, fmt.Sprintf("has %s, which an org's role can't have; choose from: %s",
			strings.Join(strange, " and "), strings.Join(catalog, ", "))))
	}
	return diags
}
