package provider_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const lise = "allot_user.lise"

func TestProfileThatIsLeftOutIsTheUsersToEdit(t *testing.T) {
	w := newWorld(t)
	user := args{"email": `"lise@example.edu"`}
	ws := w.workspace(block(lise, user))
	ws.run("apply")
	require.NoError(t, errOf(w.Operator.Users.UpdateUser(t.Context(), &allotv1.UpdateUserRequest{Id: ws.id(lise), Name: new("Lise"), Phone: new("555")})))

	ws.write(block(lise, user.with(args{"platform_role": `"viewer"`}))).run("apply")
	resp, err := w.Operator.Users.GetUser(t.Context(), &allotv1.GetUserRequest{Id: ws.id(lise)})
	require.NoError(t, err)
	assert.Equal(t, []string{"Lise", "555", "viewer"}, []string{resp.User.Name, resp.User.Phone, resp.User.PlatformRole})
}

func TestPersonalDataIsInNoIDOrLog(t *testing.T) {
	w := newWorld(t)
	org := w.NewOrg("physics", 0)
	const marker = "marker7f3a9c"
	ws := w.workspace(`variable "who" {}`,
		block(lise, args{"email": `"${var.who}@example.edu"`, "name": "var.who", "phone": "var.who"}),
		block("allot_membership.it", args{"org_id": quote(org.Id), "user_id": lise + ".id", "role": `"owner"`}),
		`data "allot_user" "it" { email = allot_user.lise.email }`)
	log := ws.setenv("TF_VAR_who", marker).trace()
	ws.run("apply")
	assert.NotContains(t, ws.id(lise)+ws.id("allot_membership.it")+ws.id("data.allot_user.it"), marker)
	ws.run("destroy")

	require.Positive(t, strings.Count(log(), "tf_rpc=ApplyResourceChange"), "the provider's log is missing")
	assert.Zero(t, strings.Count(log(), marker), "the log has personal data")
}

func TestRoleAndProjectGoOnceTheirUsersHaveMovedOn(t *testing.T) {
	w := newWorld(t)
	org, rent := w.renting(1)
	user := w.user("lise@example.edu")
	lastToGo := func(address string, a args) string {
		return strings.TrimSuffix(block(address, a.with(args{"org_id": quote(org.Id)})), "}\n") + "lifecycle { create_before_destroy = true }\n}\n"
	}
	people := func(role string) string {
		return lastToGo("allot_role.it", args{"name": quote(role), "permissions": list("ledger.read")}) +
			block("allot_membership.it", args{"org_id": quote(org.Id), "user_id": quote(user), "role": "allot_role.it.name"}) +
			block("allot_service_account.it", args{"org_id": quote(org.Id), "name": `"ci"`, "role": "allot_role.it.name"})
	}
	ws := w.workspace(people("auditor"),
		lastToGo("allot_project.it", args{"name": `"fission"`}), block(train, rent.with(args{"project_id": "allot_project.it.id"})))
	says(t, ws.run("apply"), "allowed so far", "project_id will be known only at apply")
	assert.Equal(t, ws.id("allot_project.it"), w.Allocation(ws.id(train)).ProjectId)

	says(t, ws.write(people("reviewer"), block(train, rent)).run("apply"), "1 added, 3 changed, 2 destroyed")
	assert.Empty(t, w.Allocation(ws.id(train)).ProjectId)
}

func TestPlanHoldsPermissionsToTheCatalog(t *testing.T) {
	w := newWorld(t)
	role := args{"org_id": `"org_1"`, "name": `"auditor"`, "permissions": list("ledger.read")}
	ws := w.workspace(block("allot_role.good", role), block("allot_role.bad", role.with(args{"permissions": list("ledger.read", "plan.write")})))
	output := ws.fail("plan")
	says(t, output, "permissions has plan.write, which an org's role can't have; choose from: ", "audit.read")
	assert.Equal(t, 1, strings.Count(output, "Error: "))
	assert.Equal(t, map[string]int{"GetRoleCatalog": 1}, w.proxy.take())
}
