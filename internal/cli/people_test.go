package cli

import (
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// lab returns the owner, lead@example.com, of an org "physics".
func lab(t *testing.T) (srv *allottest.Server, operator, lead user) {
	t.Helper()
	srv, operator = start(t)
	srv.NewOrg("physics", 1_000_000)
	p := srv.NewUser("lead@example.com")
	operator.ok("member add lead@example.com --role owner")
	return srv, operator, holderOf(t, srv, p.Token)
}

func TestAPersonLooksAfterTheirAccount(t *testing.T) {
	t.Parallel()
	srv, _, lead := lab(t)
	passcode := reply[allotv1.CreatePasscodeResponse](lead, "passcode create --role developer").GetCode()
	ada := newcomer(t)
	ada.env["ALLOT_ENDPOINT"] = srv.URL
	ada.typing("first password").ok("signup ada@example.com --name Ada --password-stdin --passcode", passcode)
	ada.typing("first password").ok("login ada@example.com --password-stdin")
	ada.shows("account show", `ada@example.com \(unverified\)`)
	ada.ok("account resend-verification")
	ada.ok("account verify", srv.Code("ada@example.com"))

	ada.shows("account update --phone 555", `Phone: +555`)
	ada.typing("first password", " second password ").ok("account change-password --password-stdin")
	ada.typing(" second password ").ok("account update --email al@example.com --password-stdin")
	ada.ok("account verify", srv.Code("al@example.com"))
	ada.ok("account forgot-password al@example.com")
	ada.typing("third password").ok("account reset-password --password-stdin", srv.Code("al@example.com"))
	ada.typing("third password").ok("login al@example.com --password-stdin")

	token := reply[allotv1.CreateUserApiKeyResponse](ada, "account api-key create laptop").GetToken()
	holderOf(t, srv, token).shows("whoami", `Name: +Ada`)
	assert.Equal(t, 1, ada.rows("account api-key list"))
	assert.NotContains(t, ada.fails("account api-key revoke", token), token)
	ada.ok("account api-key revoke laptop")
	holderOf(t, srv, token).fails("whoami")

	export := ada.ok("account export")
	assert.True(t, json.Valid([]byte(export)))
	assert.Contains(t, export, "al@example.com")
	assert.Contains(t, ada.fails("account delete"), "add --yes")
	ada.typing("third password").ok("account delete --yes --password-stdin")
	assert.Equal(t, 1, lead.rows("member list"))
}

func TestPeopleJoinInThreeWaysAndLeaveInTwo(t *testing.T) {
	t.Parallel()
	srv, _, lead := lab(t)
	person := func(email string) user { return holderOf(t, srv, srv.NewUser(email).Token) }
	ada, bob, cy := person("ada@example.com"), person("bob@example.com"), person("cy@example.com")
	assert.Contains(t, ada.fails("join physics --passcode x"), "give exactly one of")

	lead.ok("invitation create dan@example.com --role member")
	lead.ok("invitation revoke DAN@example.com")
	lead.ok("invitation create ada@example.com --role developer")
	assert.Equal(t, 1, lead.rows("invitation list"))
	ada.shows("join --invitation "+srv.Code("ada@example.com"), `Role: +developer`)

	passcode := reply[allotv1.CreatePasscodeResponse](lead, "passcode create --role member --max-uses 2")
	bob.ok("join --passcode", passcode.GetCode())
	lead.shows("passcode list", `1 of 2`)
	lead.ok("passcode revoke", passcode.GetPasscode().GetId())
	assert.Contains(t, cy.fails("join --passcode", passcode.GetCode()), "INVALID_TOKEN")

	cy.ok("join physics --role owner --message hello")
	lead.shows("join-request list", `owner +cy@example.com .*hello`)
	lead.ok("join-request decline cy@example.com")
	cy.ok("join physics --role owner")
	lead.shows("join-request approve cy@example.com --role billing", `Role: +billing`)

	lead.shows("member update bob@example.com --role developer", `Role: +developer`)
	lead.shows("member list --user bob@example.com", `developer +bob@example.com`)
	lead.ok("member remove", reply[allotv1.GetCallerResponse](bob, "whoami").GetId())
	cy.ok("member leave physics")
	assert.Equal(t, 2, lead.rows("member list"))
	assert.Contains(t, lead.fails("member remove cy@example.com"), `there is no member "cy@example.com"`)
}

func TestAnOwnerOfTwoOrgsNamesOne(t *testing.T) {
	t.Parallel()
	srv, operator, lead := lab(t)
	srv.NewOrg("biology", 0)
	operator.ok("member add lead@example.com --role owner --org biology")
	for _, line := range []string{"project create fusion", "service-account create ci --role member"} {
		assert.Contains(t, lead.fails(line), "there are several orgs")
		lead.ok(line + " --org biology")
	}
	lead.shows("org update biology --display-name Life", `Name: +Life`)
}

func TestAnOperatorManagesUsersByEmail(t *testing.T) {
	t.Parallel()
	srv, operator, _ := lab(t)
	id := reply[allotv1.CreateUserResponse](operator, "user create ada@example.com --platform-role viewer").GetUser().GetId()
	assert.Empty(t, reply[allotv1.UpdateUserResponse](operator, "user update ADA@example.com --platform-role=").GetUser().GetPlatformRole())
	operator.shows("user get "+id, `ada@example.com`)
	assert.Equal(t, 1, operator.rows("user list --search ada"))
	operator.ok("user reset-mfa ada@example.com --reason lost")
	operator.ok("policy set allocation.max_concurrent_per_user 7 --user ada@example.com")
	operator.shows("policy get allocation.max_concurrent_per_user --user "+id, `Value: +7`)
	operator.ok("user delete ada@example.com")
	assert.Contains(t, operator.fails("user get ada@example.com"), `there is no user "ada@example.com"`)

	acting := holderOf(t, srv, operator.ok("user impersonate lead@example.com --reason support --minutes 5"))
	assert.Regexp(t, `^\S+\n$`, operator.ok("signing-key rotate"))
	acting.shows("whoami", `Impersonated by: +sa_`)
	acting.ok("project create fusion")
	operator.shows("audit list --actor lead@example.com --limit 1", `impersonated by sa_.*project.created`)
}

func TestAnOwnerManagesRolesAndTrusts(t *testing.T) {
	t.Parallel()
	_, _, lead := lab(t)
	lead.shows("role catalog", `developer: .*allocation.create`, `\n +audit.read\n`)
	lead.shows("role create auditor --permission audit.read,ledger.read", `audit.read\n +ledger.read`)
	lead.shows("role update auditor --description Reads", `Reads`, `ledger.read`)
	assert.Empty(t, reply[allotv1.UpdateRoleResponse](lead, "role update auditor --clear permission").GetRole().GetPermissions())
	assert.Equal(t, 1, lead.rows("role list"))
	lead.ok("role delete auditor")
	assert.Contains(t, lead.fails("role get auditor"), "there is no role")

	lead.ok("service-account create ci --role developer")
	const create = "oidc-trust create --service-account ci --issuer https://ci.example --subject repo:lab/*"
	assert.Contains(t, lead.fails(create+" --claim ref"), `"ref" is not a claim`)
	id := reply[allotv1.CreateOidcTrustResponse](lead, create+" --claim ref=a,b=c").GetOidcTrust().GetId()
	lead.shows("oidc-trust get "+id, `Claims: +ref=a,b=c`, `Audience: +allot:sa_`)
	assert.NotContains(t, lead.ok("oidc-trust update --clear claim", id), "Claims")
	lead.ok("oidc-trust delete", id)
	assert.Zero(t, lead.rows("oidc-trust list --service-account ci"))

	assert.Regexp(t, `^[\w-]+\.[\w-]+\.[\w-]+\n$`, lead.ok("org token"))
}

func TestAProjectGroupsAllocationsAndRent(t *testing.T) {
	t.Parallel()
	srv, _, lead := lab(t)
	srv.NewSku("gpu", 6000, 1)
	lead.ok("project create idle")
	lead.ok("project create fission")
	lead.ok("project update fission --name fusion")
	lead.shows("allocation create train --sku gpu --project fusion", `Project: +proj_`)
	srv.Advance(5 * time.Minute)
	for _, list := range []string{"allocation list", "ledger list"} {
		assert.Positive(t, lead.rows(list+" --project fusion"), list)
		assert.Zero(t, lead.rows(list+" --project idle"), list)
	}
	assert.Contains(t, lead.fails("project delete fusion"), "IN_USE")
	lead.ok("allocation update train --clear project")
	lead.ok("project delete fusion")
	assert.Equal(t, 1, lead.rows("project list"))
}

func TestAuditExportWritesWhatListShows(t *testing.T) {
	t.Parallel()
	_, operator, lead := lab(t)
	lead.fails("plan create free")
	for _, filter := range []string{"", "--denied", "--denied=false", "--since 2020-01-01 --org physics"} {
		rows, err := csv.NewReader(strings.NewReader(operator.ok("audit export " + filter))).ReadAll()
		require.NoError(t, err)
		assert.Len(t, rows, 1+operator.rows("audit list "+filter), filter)
		assert.Greater(t, len(rows), 1, filter)
	}
	assert.Zero(t, operator.rows("audit list --until 2020-01-01"))
}

func TestAnExportThatBreaksOffFails(t *testing.T) {
	t.Parallel()
	srv, operator := start(t)
	target, err := url.Parse(srv.URL)
	require.NoError(t, err)
	// It passes on the first message, whose length follows one byte of flags, and ends as if that were all.
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		whole := httptest.NewRecorder()
		httputil.NewSingleHostReverseProxy(target).ServeHTTP(whole, r)
		maps.Copy(w.Header(), whole.Header())
		w.Header().Del("Content-Length")
		body := whole.Body.Bytes()
		_, err := w.Write(body[:5+binary.BigEndian.Uint32(body[1:])])
		assert.NoError(t, err)
	}))
	defer proxy.Close()
	operator.env["ALLOT_ENDPOINT"] = proxy.URL

	stdout, stderr, status := operator.run("audit export")
	assert.Equal(t, 1, status)
	assert.NotEmpty(t, stdout)
	assert.Contains(t, stderr, "its output is incomplete")
}
