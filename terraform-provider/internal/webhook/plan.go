package webhook

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	"github.com/allot-cloud/allot/terraform-provider/internal/argument"
	"github.com/allot-cloud/allot/terraform-provider/internal/lifecycle"
)

var (
	// webURL leaves it to the server which addresses, and where plain http, will do.
	webURL    = argument.Matching(`^(?i:https?)://[^\s/?#]+\S*$`, 2048, "must be a URL of at most 2048 bytes, such as https://example.edu/hooks/allot")
	eventType = argument.Matching(`^([a-z0-9_]+\.)*([a-z0-9_]+|\*)$`, 100, "must each look like org.suspended or org.*")
)

func validate(config model) diag.Diagnostics {
	diags := webURL.CheckSecret(path.Root("url"), config.URL)
	for _, element := range config.EventTypes.Elements() {
		diags.Append(eventType.CheckElement(path.Root("event_types"), element))
	}
	return diags
}

// amend shows a rotation in the plan, and checks the event types that are new.
func amend(ctx context.Context, c *lifecycle.Change[model]) (diags diag.Diagnostics) {
	if c.Prior != nil && !c.Plan.SecretVersion.Equal(c.Prior.SecretVersion) {
		c.Plan.Secret, c.Plan.SecretRotatedAt = types.StringUnknown(), types.StringUnknown()
	}
	if c.Session.API == nil || len(c.Plan.EventTypes.Elements()) == 0 || c.Prior != nil && c.Plan.EventTypes.Equal(c.Prior.EventTypes) {
		return nil
	}
	known, err := c.Session.EventTypes(ctx)
	if err != nil {
		diags.AddWarning("Event types not checked", err.Error())
		return diags
	}
	whose := "a webhook"
	if c.Plan.OrgID.ValueString() != "" {
		whose, known = "an org's webhook", slices.DeleteFunc(slices.Clone(known), (*allotv1.EventType).GetPlatformOnly)
	}
	for _, element := range c.Plan.EventTypes.Elements() {
		pattern := element.(types.String).ValueString()
		if argument.Given(element) && !slices.ContainsFunc(known, func(t *allotv1.EventType) bool { return covers(pattern, t.Type) }) {
			diags.Append(argument.Invalid(path.Root("event_types"),
				fmt.Sprintf("has %s, which matches no type that %s can get; `allot webhook event-types` lists them", pattern, whose)))
		}
	}
	return diags
}

func covers(pattern, eventType string) bool {
	family, many := strings.CutSuffix(pattern, "*")
	return pattern == eventType || many && strings.HasPrefix(eventType, family)
}
