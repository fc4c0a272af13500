package provider_test

import (
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
)

func TestDataSourcesReadTheServer(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(3)
	w.NewSku("unstocked", 900, 0)
	user := w.user("lise@example.edu")
	w.SetKey("api.default_page_size", "1")
	w.steps(resource.TestStep{
		Config: block(train, rent) + fmt.Sprintf(`
			data "allot_org" "by_slug" { slug = "physics" }
			data "allot_org" "by_id" { id = %q }
			data "allot_balance" "it" { org_id = allot_allocation.train.org_id }
			data "allot_skus" "all" { depends_on = [allot_allocation.train] }
			data "allot_skus" "local" { region = "local" }
			data "allot_skus" "moon" { region = "moon" }
			data "allot_node_key" "it" {}
			data "allot_user" "by_email" { email = "Lise@Example.edu" }
			data "allot_user" "by_id" { id = %q }
		`, org.Id, user),
		Check: resource.ComposeAggregateTestCheckFunc(
			has("data.allot_org.by_slug", map[string]string{"id": org.Id, "status": "active", "plan": "default"}),
			has("data.allot_org.by_id", map[string]string{"slug": "physics", "currency": "USD", "enforcement": "none"}),
			has("data.allot_balance.it", map[string]string{"amount_minor": "10000", "burn_per_hour_minor": "200", "state": "healthy", "currency": "USD"}),
			resource.TestCheckResourceAttrSet("data.allot_balance.it", "runway_seconds"),
			resource.TestCheckResourceAttrSet("data.allot_balance.it", "cutoff_at"),
			resource.TestCheckNoResourceAttr("data.allot_balance.it", "next_allowance_at"),
			has("data.allot_skus.all", map[string]string{
				"skus.#": "2", "skus.0.code": "small", "skus.0.price_per_hour_minor": "200", "skus.1.availability.#": "0",
				"skus.0.availability.0.region": "local", "skus.0.availability.0.free_nodes": "2", "skus.0.availability.0.demo": "true",
			}),
			has("data.allot_skus.local", map[string]string{"skus.#": "1"}),
			has("data.allot_skus.moon", map[string]string{"skus.#": "0"}),
			has("data.allot_node_key.it", map[string]string{"public_key": w.NodeKey()}),
			has("data.allot_user.by_email", map[string]string{"id": user, "email": "Lise@Example.edu", "email_verified": "false"}),
			has("data.allot_user.by_id", map[string]string{"email": "lise@example.edu", "platform_role": "", "mfa_enabled": "false"}),
		),
	})
}

func TestDataSourceSaysWhyItFindsNone(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(
		`data "allot_user" "neither" {}`,
		`data "allot_user" "typo" { email = "lisa@example.edu" }`,
		`data "allot_org" "own" {}`,
		`data "allot_org" "typo" { slug = "fysics" }`,
		`data "allot_org" "both" `+args{"id": `"org_1"`, "slug": `"physics"`}.String())
	says(t, ws.fail("plan"), "belongs to no one org", `has the slug "fysics"`, "Both id and slug are set",
		"exactly one of id and email", "No user has that email")
}
