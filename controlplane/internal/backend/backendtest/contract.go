// Package backendtest holds the tests that every [backend.Backend] must pass,
// and the tenant that a backend's own tests log in as.
package backendtest

import (
	"context"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
)

// A Fixture is a backend with one node, and a view of that node from outside any account.
type Fixture struct {
	Backend backend.Backend
	Node    backend.Node
	// Inspect runs a shell command on the node, with the right to see everything.
	Inspect func(ctx context.Context, command string) (string, error)
	// KeptHomes is the folder on the node that kept homes are moved into.
	KeptHomes string
	// Disposable says that the node ends with the test, so its accounts need no release.
	Disposable bool
}

// Run checks the contract. Its cases share the node, each with accounts of its own.
func Run(t *testing.T, f Fixture) {
	for name, test := range map[string]func(*testing.T, Fixture){
		"ProbeReportsTheHostKeyThatTenantsMeet":   probeReportsHostKey,
		"TenantRunsCommandsInItsHome":             tenantRunsCommands,
		"OnlyTheAccountsKeysLogIn":                onlyOwnKeysLogIn,
		"OnlyTheAccountsCertificatesLogIn":        onlyOwnCertificatesLogIn,
		"ANewPrincipalEndsSessions":               newPrincipalEndsSessions,
		"SFTPStartsInTheHome":                     sftpStartsInTheHome,
		"RepeatedProvisionDisturbsNothing":        repeatedProvision,
		"OlderRevisionIsIgnored":                  olderRevisionIgnored,
		"NewestOfOverlappingRevisionsWins":        newestRevisionWins,
		"RemovedKeyLosesItsOpenTerminal":          removedKeyLosesTerminal,
		"LockEndsAccessButNotDetachedWork":        lockEndsAccess,
		"AccountCanStartLocked":                   accountStartsLocked,
		"KeyCommentsNeverRun":                     keyCommentsNeverRun,
		"MalformedKeysChangeNothing":              malformedKeysChangeNothing,
		"ForeignUserNamesAreRefused":              foreignUsersRefused,
		"SampleReadsTheLoad":                      sampleReadsTheLoad,
		"SampleCountsTheUsersConnections":         sampleCountsConnections,
		"SampleNeedsAnAccount":                    sampleNeedsAnAccount,
		"StartupScriptRunsOnceAsTheTenant":        startupScriptRunsOnce,
		"StartupScriptEndsAtRelease":              startupScriptEndsAtRelease,
		"FailedProgramSaysWhy":                    failedProgramSaysWhy,
		"ClusterNodesReachEachOther":              clusterNodesReachEachOther,
		"CancelledCallsFail":                      cancelledCallsFail,
		"ReleaseEndsProcessesAndRemovesTheHome":   releaseRemovesEverything,
		"ReleaseSparesOtherAccounts":              releaseSparesOthers,
		"ReleaseIsFinal":                          releaseIsFinal,
		"ReleaseRacingProvisionLeavesNoAccount":   releaseRacesProvision,
		"KeptHomeLastsUntilDiscarded":             keptHomeLasts,
		"KeptHomeIsArchivedWithItsLinksAsLinks":   keptHomeIsArchived,
		"ArchiveThatBreaksOffIsAnError":           brokenArchiveIsAnError,
		"DiscardHomeSparesAnAccountThatIsNotOver": discardSparesLiveHome,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, f)
		})
	}
}

func (f Fixture) inspect(t *testing.T, command string) string {
	t.Helper()
	out, err := f.Inspect(t.Context(), command)
	require.NoError(t, err)
	return out
}

func (f Fixture) exists(t *testing.T, path string) bool {
	t.Helper()
	return f.inspect(t, "if [ -e '"+path+"' ]; then echo yes; fi") != ""
}

// Running reports whether the node has a process with that PID, other than a zombie.
func (f Fixture) Running(t *testing.T, pid string) bool {
	t.Helper()
	// macOS has no /proc, and a small Linux no ps.
	state := f.inspect(t, "{ sed 's/.*) //' /proc/"+pid+"/stat || ps -o stat= -p "+pid+" || true; } 2>/dev/null")
	return state != "" && !strings.HasPrefix(state, "Z")
}

func probeReportsHostKey(t *testing.T, f Fixture) {
	unpinned := f.Node
	unpinned.HostKey = ""
	report, err := f.Backend.Probe(t.Context(), unpinned)
	require.NoError(t, err)

	tenant := f.Admit(t)
	assert.Equal(t, tenant.Endpoint.HostKey, report.HostKey)
	assert.True(t, tenant.Admits(tenant.Key))
}

func tenantRunsCommands(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	assert.Equal(t, tenant.Account.User+"\nhello",
		tenant.Run(`echo "$USER"; echo hello >"$HOME/note"; cat note; echo aside >&2`))

	_, err := tenant.Login(tenant.Key).Run(t.Context(), "echo trouble >&2; exit 7")
	assert.ErrorContains(t, err, "status 7: trouble")

	assert.Equal(t, "24 80", tenant.OpenTerminal().Ask("stty size </dev/tty"))
}

func onlyOwnKeysLogIn(t *testing.T, f Fixture) {
	tenant, neighbour := f.Admit(t), f.Admit(t)
	assert.False(t, tenant.Admits(neighbour.Key))

	tenant.Revise(func(a *backend.Account) { a.Keys = nil })
	assert.False(t, tenant.Admits(tenant.Key))
}

func repeatedProvision(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	first, terminal := tenant.Endpoint, tenant.OpenTerminal()
	terminal.Ask("echo kept >note")

	require.NoError(t, tenant.Provision())
	added := sshhost.NewKey()
	tenant.Revise(func(a *backend.Account) { a.Keys = append(a.Keys, added.Public) })

	assert.Equal(t, first, tenant.Endpoint)
	assert.True(t, tenant.Admits(added))
	assert.Equal(t, "kept", terminal.Ask("cat note"))
}

func olderRevisionIgnored(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	older, newKey := tenant.Account, sshhost.NewKey()
	tenant.Revise(func(a *backend.Account) { a.Keys = []string{newKey.Public} })

	endpoint, err := f.Backend.Provision(t.Context(), f.Node, older)
	require.NoError(t, err)
	assert.Equal(t, tenant.Endpoint, endpoint)
	assert.False(t, tenant.Admits(tenant.Key))
	assert.True(t, tenant.Admits(newKey))
}

func newestRevisionWins(t *testing.T, f Fixture) {
	tenant := f.NewTenant(t)
	tenant.Account.Revision = 5

	var calls sync.WaitGroup
	calls.Go(func() { assert.NoError(t, tenant.Provision()) })
	for revision := range tenant.Account.Revision {
		calls.Go(func() {
			older := backend.Account{User: tenant.Account.User, Locked: true, Revision: revision}
			_, err := f.Backend.Provision(t.Context(), f.Node, older)
			assert.NoError(t, err)
		})
	}
	calls.Wait()
	assert.True(t, tenant.Admits(tenant.Key))
}

func removedKeyLosesTerminal(t *testing.T, f Fixture) {
	tenant, staying := f.Admit(t), sshhost.NewKey()
	tenant.Revise(func(a *backend.Account) { a.Keys = append(a.Keys, staying.Public) })
	job, terminal := tenant.Detach("sleep 600"), tenant.OpenTerminal()

	tenant.Revise(func(a *backend.Account) { a.Keys = []string{staying.Public} })

	terminal.AwaitEnd()
	assert.False(t, tenant.Admits(tenant.Key))
	assert.True(t, tenant.Admits(staying))
	assert.True(t, f.Running(t, job))
}

func lockEndsAccess(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	job, terminal := tenant.Detach("sleep 600"), tenant.OpenTerminal()

	tenant.Revise(func(a *backend.Account) { a.Locked = true })
	terminal.AwaitEnd()
	assert.False(t, tenant.Admits(tenant.Key))

	tenant.Revise(func(a *backend.Account) { a.Locked = false })
	assert.True(t, tenant.Admits(tenant.Key))
	assert.True(t, f.Running(t, job))
}

func accountStartsLocked(t *testing.T, f Fixture) {
	tenant := f.NewTenant(t)
	tenant.Revise(func(a *backend.Account) { a.Locked = true })
	assert.False(t, tenant.Admits(tenant.Key))

	tenant.Revise(func(a *backend.Account) { a.Locked = false })
	assert.True(t, tenant.Admits(tenant.Key))
}

func keyCommentsNeverRun(t *testing.T, f Fixture) {
	tenant, smuggled := f.Admit(t), sshhost.NewKey()
	mark := tenant.Run("pwd") + "/ran"
	touch := "touch " + mark

	tenant.Revise(func(a *backend.Account) {
		a.Keys = nil
		for _, comment := range []string{
			"$(" + touch + ")", "`" + touch + "`", "'; " + touch + "; '", `"; ` + touch + `; "`,
			"\nEOF\n" + touch, `\n` + touch, "\n" + smuggled.Public,
		} {
			a.Keys = append(a.Keys, tenant.Key.Public+" "+comment)
		}
	})

	assert.False(t, f.exists(t, mark))
	assert.True(t, tenant.Admits(tenant.Key))
	assert.False(t, tenant.Admits(smuggled))
}

func malformedKeysChangeNothing(t *testing.T, f Fixture) {
	tenant, other := f.Admit(t), sshhost.NewKey()
	for _, key := range []string{"", "ssh-ed25519 $(true)", `command="true" ` + other.Public, string(other.PEM)} {
		_, err := f.Backend.Provision(t.Context(), f.Node,
			backend.Account{User: tenant.Account.User, Keys: []string{other.Public, key}, Revision: 2})
		assert.EqualError(t, err, `key 2 is not an SSH public key of the form "type base64"`)
	}
	assert.True(t, tenant.Admits(tenant.Key))
	assert.False(t, tenant.Admits(other))
}

func foreignUsersRefused(t *testing.T, f Fixture) {
	const refusal = "is not an account of Allot's"
	for _, user := range []string{"", "nobody", "../elsewhere", "allot-short", "allot-0123456789ab\ntrue", "allot-$(true)56789"} {
		_, err := f.Backend.Provision(t.Context(), f.Node, backend.Account{User: user})
		assert.ErrorContains(t, err, refusal)
		assert.ErrorContains(t, f.Backend.Release(t.Context(), f.Node, user, false), refusal)
		assert.ErrorContains(t, f.Backend.DiscardHome(t.Context(), f.Node, user), refusal)
	}
}

func cancelledCallsFail(t *testing.T, f Fixture) {
	tenant := f.Admit(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()

	_, err := f.Backend.Probe(ctx, f.Node)
	assert.ErrorIs(t, err, context.Canceled)
	_, err = f.Backend.Provision(ctx, f.Node, tenant.Account)
	assert.ErrorIs(t, err, context.Canceled)
	assert.ErrorIs(t, f.Backend.Release(ctx, f.Node, tenant.Account.User, false), context.Canceled)
	assert.ErrorIs(t, f.Backend.DiscardHome(ctx, f.Node, tenant.Account.User), context.Canceled)
	assert.True(t, tenant.Admits(tenant.Key))
}
