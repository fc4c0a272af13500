package e2e

import (
	"net/http"
	"strings"

	"github.com/pquerna/otp/totp"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// password is everyone's. It is the one that allottest gives.
const password = "correct horse battery"

// A person is someone as whom a spec can open the console.
type person struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Email    string `json:"email"`
	Password string `json:"password"`
	// Cookie is the value of a session's cookie, which all specs share.
	Cookie     string `json:"cookie"`
	TotpSecret string `json:"totpSecret,omitempty"`

	// keyed calls with the person's API key, which outlasts the clock's jumps.
	keyed *client.Client
}

func (s *stage) seedPeople() {
	call(s, s.Operator.Roles.CreateRole, &allotv1.CreateRoleRequest{
		OrgId: s.id("org/physics"), Name: "assistant", Description: "Runs the lab's courses",
		Permissions: []string{"allocation.create", "allocation.read", "allocation.release:own", "member.invite"},
	})
	for _, p := range []struct {
		persona, name, role, platformRole string
		orgs                              []string
	}{
		{persona: "lead", name: "Lab lead", role: "owner", orgs: []string{"physics", "markup", "computational-astrophysics-and-cosmology"}},
		{persona: "developer", name: "Research engineer", role: "developer", orgs: []string{"physics"}},
		{persona: "member", name: "Graduate student", role: "member", orgs: []string{"physics"}},
		{persona: "billing", name: "Finance officer", role: "billing", orgs: []string{"physics"}},
		{persona: "assistant", name: "Teaching assistant", role: "assistant", orgs: []string{"physics"}},
		{persona: "manager", name: "Department manager", role: "owner", orgs: []string{"chemistry", "robotics", "linguistics", "geology"}},
		{persona: "outsider", name: "Visiting researcher"},
		{persona: "operator", name: "Platform operator", platformRole: "admin"},
		{persona: "viewer", name: "Platform auditor", platformRole: "viewer"},
		{persona: "treasurer", name: "Platform treasurer", platformRole: "billing_operator"},
	} {
		user := s.NewUser(p.persona + "@example.edu")
		call(s, s.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: user.ID, Name: &p.name, PlatformRole: &p.platformRole})
		for _, slug := range p.orgs {
			s.AddMember(s.id("org/"+slug), user, p.role)
		}
		seeded := s.addPerson(p.persona, user.ID, p.name)
		if p.persona == "lead" || p.persona == "developer" {
			seeded.keyed = s.Client(call(s, user.Client.Identity.CreateUserApiKey, &allotv1.CreateUserApiKeyRequest{Name: "laptop"}).GetToken())
		}
	}
	for email, name := range map[string]string{"markup@example.edu": markup, "coordinator.of.the.interdisciplinary.centre@astrophysics.example.edu": "Coordinator of the " + longName[:70]} {
		user := call(s, s.Operator.Users.CreateUser, &allotv1.CreateUserRequest{Email: email, Name: strings.TrimSpace(name)})
		call(s, s.Operator.Members.CreateMembership, &allotv1.CreateMembershipRequest{OrgId: s.id("org/physics"), UserId: user.GetUser().GetId(), Role: "member"})
	}
	call(s, s.Anonymous().Auth.SignUp, &allotv1.SignUpRequest{Name: "Newcomer", Email: "newcomer@example.edu", Password: password})
	s.addPerson("newcomer", "", "Newcomer")
}

func (s *stage) addPerson(persona, id, name string) *person {
	s.bill.People[persona] = &person{ID: id, Name: name, Email: persona + "@example.edu", Password: password}
	s.name("user/"+persona, id)
	return s.bill.People[persona]
}

func (s *stage) as(persona string) *client.Client { return s.bill.People[persona].keyed }

func (s *stage) signEveryoneIn() {
	for persona, p := range s.bill.People {
		p.ID = s.logIn(p, true).GetUserId()
		s.name("user/"+persona, p.ID)
	}
}

// logIn begins a session, with a cookie or with tokens. A platform admin enrols a second factor on the way.
func (s *stage) logIn(p *person, cookie bool) *allotv1.Session {
	browser, err := client.New(client.Config{Endpoint: s.URL, Anonymous: true, HTTPClient: cookieKeeper{p}})
	require.NoError(s.t, err)
	login := call(s, browser.Auth.Login, &allotv1.LoginRequest{Email: p.Email, Password: p.Password, Cookie: cookie})
	if login.GetChallenge() == nil {
		return login.GetSession()
	}
	p.TotpSecret = login.Challenge.GetEnroll().GetSecret()
	code, err := totp.GenerateCode(p.TotpSecret, s.Now())
	require.NoError(s.t, err)
	return call(s, browser.Auth.CompleteLogin, &allotv1.CompleteLoginRequest{Token: login.Challenge.Token, Code: code, Cookie: cookie}).GetSession()
}

// A cookieKeeper hands a person the cookie that a reply sets.
type cookieKeeper struct{ *person }

func (k cookieKeeper) Do(req *http.Request) (*http.Response, error) {
	resp, err := http.DefaultClient.Do(req)
	if err == nil {
		for _, cookie := range resp.Cookies() {
			k.Cookie = cookie.Value
		}
	}
	return resp, err
}
