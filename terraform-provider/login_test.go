package provider_test

import (
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/allottest"
	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// saveLogin signs a new owner of the org in as allot login does, and returns the folder that has the login.
func (w *world) saveLogin(orgID string) string {
	w.t.Helper()
	person := w.NewUser("lise@example.edu")
	w.AddMember(orgID, person, "owner")
	return w.saveLoginOf(person)
}

func (w *world) saveLoginOf(person *allottest.Person) string {
	w.t.Helper()
	resp, err := w.Anonymous().Auth.Login(w.t.Context(), &allotv1.LoginRequest{Email: person.Email, Password: person.Password})
	require.NoError(w.t, err)
	session := resp.Session
	// A platform admin enrols a second factor on the way in.
	if challenge := resp.Challenge; challenge != nil {
		done, err := w.Anonymous().Auth.CompleteLogin(w.t.Context(), &allotv1.CompleteLoginRequest{Token: challenge.Token, Code: w.TOTP(challenge.Enroll.Secret)})
		require.NoError(w.t, err)
		session = done.Session
	}
	dir := w.t.TempDir()
	env := client.Env(func(name string) string { return map[string]string{client.ConfigDirVar: dir}[name] })
	require.NoError(w.t, env.Login().Save(w.t.Context(), w.proxy.URL, session))
	return dir
}

func TestLoginThatExpiresDuringAnApplyIsRenewed(t *testing.T) {
	w := newWorld(t)
	ws := w.workspace(`data "allot_org" "mine" {}`,
		block("allot_project.first", args{"org_id": "data.allot_org.mine.id", "name": `"first"`}),
		block("allot_project.later", args{"count": "5", "org_id": "allot_project.first.org_id", "name": `"later-${count.index}"`}))
	ws.setenv(client.EndpointVar, "").setenv(client.TokenVar, "").setenv(client.ConfigDirVar, w.saveLogin(w.NewOrg("physics", 0).Id))

	var creates atomic.Int32
	w.proxy.divert("CreateProject", func(rw http.ResponseWriter, r *http.Request) {
		if creates.Add(1) == 2 {
			w.Skip(time.Hour)
		}
		w.proxy.forward.ServeHTTP(rw, r)
	})
	says(t, ws.run("apply"), "6 added")
	assert.Equal(t, 1, w.proxy.take()["RefreshSession"], "the calls that were refused together share one renewal")

	ws.requireEmptyPlan()
	assert.Zero(t, w.proxy.take()["RefreshSession"], "the next run has the renewed login")
}

func TestSavedLoginStandsInOnlyForATokenThatIsLeftOut(t *testing.T) {
	w := newWorld(t)
	const mine = `data "allot_org" "mine" {}`
	other := newProxy(t, w.URL)
	ws := w.workspace(`provider "allot" { token = " " }`, mine)
	ws.setenv(client.TokenVar, "").setenv(client.ConfigDirVar, w.saveLogin(w.NewOrg("physics", 0).Id))
	says(t, ws.fail("plan"), "token is empty")
	says(t, ws.write(`provider "allot" { endpoint = "" }`, mine).fail("plan"), "endpoint is empty")
	says(t, ws.write(`provider "allot" `+args{"endpoint": quote(other.URL)}.String(), mine).fail("plan"), "the saved login is for "+w.proxy.URL)
	assert.Empty(t, w.proxy.take())
	assert.Empty(t, other.take())

	file := filepath.Join(t.TempDir(), "token")
	require.NoError(t, os.WriteFile(file, []byte(w.NewToken(w.NewOrg("chemistry", 0).Id, "member")+"\n"), 0o600))
	ws.write(mine).setenv(client.TokenFileVar, file).run("apply")
	assert.Equal(t, "chemistry", ws.state("data.allot_org.mine")["slug"])
}
