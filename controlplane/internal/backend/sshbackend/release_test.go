package sshbackend_test

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/internal/sshhost"
	"github.com/allot-cloud/allot/internal/suite"
)

// traces lists what the host has of a user, outside Allot's own record.
func traces(host *sshhost.Host, user, uid string) string {
	return host.Run(`
		grep -H ` + user + ` /etc/passwd /etc/group /etc/shadow /etc/gshadow /etc/subuid
		ps -U ` + uid + ` -o stat=,args= | grep -v ^Z
		grep -w ` + uid + ` /proc/sysvipc/* /proc/mounts
		find /home /tmp /var/tmp /dev/shm /dev/mqueue /run /var/spool /var/mail /var/lib/systemd /srv \
			-uid ` + uid + ` -o -name '*` + user + `*'`)
}

func TestReleaseRemovesAllThatATenantLeaves(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	user, uid := tenant.Account.User, tenant.Run("id -u")
	// What the host makes for a user, a scratch disk, and others' files beside the tenant's.
	host.Run(`set -e
		mkdir -p /var/lib/systemd/linger /run/user/` + uid + ` '/srv/scratch disk'
		touch /var/lib/systemd/linger/` + user + ` /var/mail/` + user + `
		mount -t tmpfs -o uid=` + uid + ` tmpfs /run/user/` + uid + `
		mount -t tmpfs -o mode=755 tmpfs '/srv/scratch disk'
		mkdir -m 1777 '/srv/scratch disk/open' /srv/open /tmp/common
		touch /tmp/common/roots
		ipcmk -Q`)
	tenant.Run(`set -e
		echo '* * * * * sleep 600' | crontab -
		echo 'sleep 600' | at now + 1 hour
		ipcmk -M 4096; ipcmk -S 1; ipcmk -Q
		for folder in /tmp /tmp/common /var/tmp /dev/shm /run/lock /run/user/$(id -u) /srv/open '/srv/scratch disk/open'; do
			mkdir -p "$folder/-rf work/deep"
			touch "$folder/.hidden" "$folder/two
lines"
			chmod 000 "$folder/-rf work"
		done
		touch /dev/mqueue/queue`)
	tenant.Detach("setsid env -i sleep 600")
	tenant.Detach("sh -c 'while :; do echo @reboot true | crontab -; touch /tmp/again; sleep 0.05; done'")
	// Each process starts the next and exits, so no PID lasts. A survivor would write its file again.
	tenant.Detach(`env HOP='true >/tmp/hop; [ $0 -gt 0 ] && sh -c "$HOP" $(($0 - 1)) &' sh -c 'eval "$HOP"' 100000`)
	host.Run("rm -f /tmp/hop; timeout 60 sh -c 'until [ -e /tmp/hop ]; do sleep 0.01; done'")
	require.Contains(t, traces(host, user, uid), "/var/spool/cron/atjobs/a")

	require.NoError(t, tenant.Release(false))

	assert.Empty(t, traces(host, user, uid))
	assert.Empty(t, host.Run("atq"))
	assert.Equal(t, "roots", host.Run("ls -A /tmp/common"))
	assert.Equal(t, "1", host.Run("ipcs -q | grep -c root"))
}

func TestReleaseDuringAHungProvisionLeavesNothing(t *testing.T) {
	host, f := start(t)
	tenant, hang := f.NewTenant(t), host.Hang("useradd")
	record := "/var/lib/allot/accounts/" + tenant.Account.User

	provisioned, released := make(chan error, 1), make(chan error, 1)
	go func() { provisioned <- tenant.Provision() }()
	hang.Await()
	go func() { released <- tenant.Release(false) }()
	host.Run("until [ -e " + record + "/released ]; do sleep 0.01; done")
	assert.Empty(t, released, "a release can't vouch for the host while useradd may still run")
	hang.Lift()

	assert.ErrorIs(t, <-provisioned, backend.ErrReleased)
	assert.NoError(t, <-released)
	assert.Empty(t, traces(host, tenant.Account.User, host.Run("cat "+record+"/uid")))
}

func TestProvisionThatOutlivesItsCallerIsStillReleased(t *testing.T) {
	host, f := start(t)
	tenant, hang := f.NewTenant(t), host.Hang("useradd")
	user := tenant.Account.User

	ctx, cancel := context.WithCancel(t.Context())
	provisioned := make(chan error, 1)
	go func() {
		_, err := f.Backend.Provision(ctx, f.Node, tenant.Account)
		provisioned <- err
	}()
	hang.Await()
	cancel()
	assert.ErrorIs(t, <-provisioned, context.Canceled)
	assert.ErrorContains(t, hurried(f).Release(t.Context(), f.Node, user, false), "still running on the host")

	hang.Lift()
	require.NoError(t, tenant.Release(false))
	assert.Empty(t, traces(host, user, host.Run("cat /var/lib/allot/accounts/"+user+"/uid")))
}

func TestFailedStepIsNamedAndARetrySucceeds(t *testing.T) {
	host, f := start(t)
	for program, want := range map[string]string{
		"userdel": "still on the host: user USER, group USER (the host said: userdel: injected failure)",
		"ipcrm":   "still on the host: IPC object -q",
		"find":    "still on the host: file find: injected failure",
		"ps":      "processes can't be checked",
	} {
		tenant := f.Admit(t)
		user, uid := tenant.Account.User, tenant.Run("ipcmk -Q >/tmp/file; id -u")

		fault := host.Fail(program)
		assert.ErrorContains(t, tenant.Release(false), strings.ReplaceAll(want, "USER", user))
		fault.Lift()
		assert.False(t, tenant.Admits(tenant.Key), "a failed release ends access all the same")

		require.NoError(t, tenant.Release(false))
		assert.Empty(t, traces(host, user, uid))
	}
}

func TestProcessThatSurvivesIsNamed(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	job := tenant.Detach("sleep 600")
	host.Run("printf '#!/bin/sh\\n' >/usr/local/bin/setpriv; chmod +x /usr/local/bin/setpriv")
	fault := host.Fail("pkill")

	assert.ErrorContains(t, hurried(f).Release(t.Context(), f.Node, tenant.Account.User, false), "process "+job+" (sleep)")

	fault.Lift()
	require.NoError(t, tenant.Release(false))
	assert.False(t, f.Running(t, job))
}

func TestDiskMountedInAHomeIsNamedAndNotEmptied(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	home := tenant.Run("mkdir data; pwd")
	host.Run("mount -t tmpfs tmpfs " + home + "/data && echo shared >" + home + "/data/set")

	assert.ErrorContains(t, tenant.Release(false), "still on the host: file "+home)
	assert.Equal(t, "shared", host.Run("cat "+home+"/data/set"))

	host.Run("umount " + home + "/data")
	assert.NoError(t, tenant.Release(false))
}

func TestKeptHomeIsOutOfTheNextTenantsReach(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	tenant.Run("echo secret >file; cp /bin/cat tool; chmod -R 777 .; chmod 4777 tool; cp -p file /tmp/copy")
	require.NoError(t, tenant.Release(true))

	kept := f.KeptHomes + "/" + tenant.Account.User
	assert.Equal(t, "secret", host.Run("cat "+kept+"/file"))
	assert.Equal(t, "root 700\nroot 700", host.Run("stat -c '%U %a' "+f.KeptHomes+" "+kept))

	next := f.Admit(t)
	assert.Empty(t, next.Run("{ cat "+kept+"/file /tmp/copy; "+kept+"/tool --version; } 2>/dev/null; true"))
	require.NoError(t, next.Release(false))
	assert.Equal(t, "secret", host.Run("cat "+kept+"/file"))
}

func TestReleaseUnmountsTheTenantsFUSEMounts(t *testing.T) {
	host, f := start(t)
	tenant := f.Admit(t)
	user, uid := tenant.Account.User, tenant.Run("mkdir 'remote 1'; id -u")
	// What sshfs leaves when it is killed: a mount with nobody behind it.
	if _, err := host.Exec(t.Context(), "mknod /dev/fuse c 10 229 && mount -i -t fuse -o fd=3,rootmode=40000,user_id="+uid+
		",group_id="+uid+" remote '/home/"+user+"/remote 1' 3<>/dev/fuse"); err != nil {
		suite.Unavailable(t, "it takes FUSE: "+err.Error())
	}

	require.NoError(t, tenant.Release(false))
	assert.Empty(t, traces(host, user, uid))
}
