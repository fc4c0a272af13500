package sshhost

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/suite"
)

func TestLoginsHaveTheirRights(t *testing.T) {
	t.Parallel()
	key := NewKey()
	host := Start(t, key.Public)

	out, err := host.Login(RootUser, key.Signer).Run(t.Context(), "id -u")
	require.NoError(t, err)
	assert.Equal(t, "0", out)

	out, err = host.Login(SudoUser, key.Signer).Run(t.Context(), "id -un; sudo -n id -un")
	require.NoError(t, err)
	assert.Equal(t, SudoUser+"\nroot", out)

	out, err = host.Login(PlainUser, key.Signer).Run(t.Context(), "id -un; sudo -n true")
	assert.Error(t, err)
	assert.Equal(t, PlainUser, out)

	_, err = host.Login(RootUser, NewKey().Signer).Run(t.Context(), "true")
	assert.ErrorContains(t, err, "unable to authenticate")
}

func TestChangesStayInsideTheHost(t *testing.T) {
	t.Parallel()
	host := Start(t, NewKey().Public)

	assert.True(t, host.HasUser(SudoUser))
	_, err := user.Lookup(SudoUser)
	assert.Error(t, err)

	for _, folder := range []string{"/etc", "/home", "/tmp", "/usr/local", "/dev/shm", "/var/lib"} {
		host.Run("touch " + folder + "/sshhost-marker")
		assert.NoFileExists(t, folder+"/sshhost-marker")
	}
}

func TestStoppedHostComesBackWithItsKeyUnlessRotated(t *testing.T) {
	t.Parallel()
	key := NewKey()
	host := Start(t, key.Public)
	login := host.Login(RootUser, key.Signer)

	host.Stop()
	_, err := login.Run(t.Context(), "true")
	assert.ErrorContains(t, err, "connection refused")

	host.Restart()
	_, err = login.Run(t.Context(), "true")
	assert.NoError(t, err)

	host.RotateHostKey()
	_, err = login.Run(t.Context(), "true")
	assert.ErrorContains(t, err, "host key mismatch")
	_, err = host.Login(RootUser, key.Signer).Run(t.Context(), "true")
	assert.NoError(t, err)
}

func TestFaultsLastUntilLifted(t *testing.T) {
	t.Parallel()
	host := Start(t, NewKey().Public)

	hang := host.Hang("useradd")
	added := make(chan error, 1)
	go func() {
		_, err := host.Exec(t.Context(), "useradd someone")
		added <- err
	}()
	hang.Await()
	assert.False(t, host.HasUser("someone"))
	hang.Lift()
	require.NoError(t, <-added)
	assert.True(t, host.HasUser("someone"))

	failure := host.Fail("userdel")
	_, err := host.Exec(t.Context(), "userdel someone")
	assert.ErrorContains(t, err, "injected failure")
	failure.Lift()
	host.Run("userdel someone")
	assert.False(t, host.HasUser("someone"))
}

func TestHostDiesWithItsOwner(t *testing.T) {
	t.Parallel()
	const ownerVariable = "SSHHOST_TEST_OWNER"
	if os.Getenv(ownerVariable) != "" {
		host := Start(t, NewKey().Public)
		fmt.Println(host.pid, host.Port)
		_, _ = io.Copy(io.Discard, os.Stdin)
		return
	}
	if _, err := requirements(); err != nil {
		suite.Unavailable(t, err.Error())
	}

	owner := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	owner.Env = append(os.Environ(), ownerVariable+"=1")
	_, stdout, err := startPiped(owner)
	require.NoError(t, err)
	var pid, port int
	_, err = fmt.Fscanln(bufio.NewReader(stdout), &pid, &port)
	require.NoError(t, err)

	require.NoError(t, owner.Process.Kill())
	require.Error(t, owner.Wait())

	// The first process of a PID namespace is the last to go.
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.NoDirExists(t, "/proc/"+strconv.Itoa(pid))
	}, time.Minute, 10*time.Millisecond)
	_, err = net.Dial("tcp", "127.0.0.1:"+strconv.Itoa(port))
	assert.Error(t, err)
}
