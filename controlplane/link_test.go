package controlplane_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane"
	"github.com/allot-cloud/allot/controlplane/allottest"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

func withSignInLinks() allottest.Option {
	return allottest.WithConfig(func(cfg *controlplane.Config) { cfg.SignInLinks = true })
}

func (l lab) linkToken() string {
	l.t.Helper()
	token, isFragment := strings.CutPrefix(l.SignInLink(), l.URL+"/link#")
	require.True(l.t, isFragment)
	return token
}

func (l lab) followLink(token string) *allotv1.Session {
	l.t.Helper()
	return served(l.t, l.public.Auth.LoginWithLink, &allotv1.LoginWithLinkRequest{Token: token}).Session
}

func TestALinkSignsAnAdminInWithNoSecondFactor(t *testing.T) {
	t.Parallel()
	l := newLab(t, withSignInLinks())
	token := l.linkToken()
	assert.Empty(t, holders(t, l.Server, token[len(token)-20:]))
	assert.Empty(t, served(t, l.Operator.Users.ListUsers, &allotv1.ListUsersRequest{}).Users, "an unused link makes no account")

	login := post(t, l.Server, "", "/allot.v1.AuthService/LoginWithLink", fmt.Sprintf(`{"token": %q, "cookie": true}`, token))
	assert.Subset(t, login.field(t, "session"), map[string]any{"accessToken": "", "refreshToken": ""})
	created := l.browse(login.cookie(t), "PlanService/CreatePlan", `{"code": "gold"}`)
	assert.Empty(t, created.reason(), created.body)
}

func TestALinkWorksOnceForAnHourOrUntilTheNext(t *testing.T) {
	t.Parallel()
	l := newLab(t, withSignInLinks())
	dead := func(token string) {
		t.Helper()
		assert.Contains(t, refused(t, "INVALID_TOKEN", l.public.Auth.LoginWithLink, &allotv1.LoginWithLinkRequest{Token: token}), "allot dev")
	}
	replaced, token := l.linkToken(), l.linkToken()
	dead(replaced)
	l.Skip(time.Hour - time.Second)
	assert.Equal(t, map[string]int{"": 1, "INVALID_TOKEN": 7}, race(8, func(int) error {
		_, err := l.public.Auth.LoginWithLink(t.Context(), &allotv1.LoginWithLinkRequest{Token: token})
		return err
	}))

	late := l.linkToken()
	l.Skip(time.Hour)
	dead(late)
}

func TestLinksKeepTheirOperatorUntilItIsDemotedOrDeleted(t *testing.T) {
	t.Parallel()
	l := newLab(t, withSignInLinks())
	operator := func() string { return l.followLink(l.linkToken()).UserId }
	first := operator()
	assert.Equal(t, first, operator())

	served(t, l.Operator.Users.UpdateUser, &allotv1.UpdateUserRequest{Id: first, PlatformRole: new("viewer")})
	second := operator()
	served(t, l.Operator.Users.DeleteUser, &allotv1.DeleteUserRequest{Id: second})
	assert.NotContains(t, []string{first, second}, operator())
	assert.Equal(t, "viewer", served(t, l.Operator.Users.GetUser, &allotv1.GetUserRequest{Id: first}).User.PlatformRole)
}

func TestAServerThatIsNotDevNeitherMakesNorTakesALink(t *testing.T) {
	t.Parallel()
	l := newLab(t, withSignInLinks())
	token := l.linkToken()
	production := l.Replica(allottest.WithConfig(func(cfg *controlplane.Config) { cfg.SignInLinks = false }))
	refused(t, "NOT_CONFIGURED", production.Anonymous().Auth.LoginWithLink, &allotv1.LoginWithLinkRequest{Token: token})
	l.followLink(token)

	server, err := controlplane.Open(t.Context(), controlplane.Config{DatabaseURL: allottest.NewDatabase(t), MasterKey: controlplane.NewMasterKey()})
	require.NoError(t, err)
	defer server.Close()
	_, err = server.NewSignInLink(t.Context())
	assert.ErrorContains(t, err, "Only allot dev")
}
