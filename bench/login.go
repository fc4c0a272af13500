package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// setUpByHand is the least that lets a new user log in. It reads the user's key
// from standard input.
const setUpByHand = `useradd --create-home --shell /bin/bash --password '*' %[1]s &&
	install -d -m 700 -o %[1]s -g %[1]s /home/%[1]s/.ssh &&
	install -m 600 -o %[1]s -g %[1]s /dev/stdin /home/%[1]s/.ssh/authorized_keys`

// A loginBench has one real host, which is a node of the server, and one key,
// which is both the tenant's and an administrator's.
type loginBench struct {
	*bench
	// name is that of its SKU, node and org.
	name  string
	host  *sshhost.Machine
	key   sshhost.Key
	orgID string
}

// requestToLogin times the way from CreateAllocation to a finished ssh command,
// beside one ssh command that makes the account, followed by the same login.
func (b *bench) requestToLogin(ctx context.Context, rounds int) (_ []result, err error) {
	nodeKey, err := b.api.Nodes.GetNodeKey(ctx, &allotv1.GetNodeKeyRequest{})
	if err != nil {
		return nil, err
	}
	l := &loginBench{bench: b, name: "login", key: sshhost.NewKey()}
	if l.host, err = sshhost.Launch(ctx, nodeKey.GetPublicKey()+"\n"+l.key.Public); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, l.host.Close()) }()
	if err := l.setUp(ctx); err != nil {
		return nil, err
	}
	r, err := compare(ctx, result{name: "request to SSH login", target: 3}, rounds, l.throughAllot, l.byHand)
	return []result{r}, err
}

func (l *loginBench) setUp(ctx context.Context) error {
	if _, err := l.api.Skus.CreateSku(ctx, &allotv1.CreateSkuRequest{Code: l.name, PricePerHourMinor: new(int64(2392))}); err != nil {
		return err
	}
	_, err := l.api.Nodes.CreateNode(ctx, &allotv1.CreateNodeRequest{
		Name: l.name, Sku: l.name, Region: "local", Host: l.host.Host, Port: int32(l.host.Port), HostKey: l.host.HostKey,
	})
	if err != nil {
		return err
	}
	org, err := l.api.Orgs.CreateOrg(ctx, &allotv1.CreateOrgRequest{
		Slug: l.name, Plan: planCode, Allowance: &allotv1.Allowance{MonthlyMinor: 1_000_000},
	})
	l.orgID = org.GetOrg().GetId()
	return errors.Join(err,
		os.WriteFile(l.path("key"), l.key.PEM, 0o600),
		os.WriteFile(l.path("known_hosts"), fmt.Appendf(nil, "[%s]:%d %s\n", l.host.Host, l.host.Port, l.host.HostKey), 0o600))
}

func (l *loginBench) throughAllot(ctx context.Context, round int) (time.Duration, error) {
	start := time.Now()
	active, err := l.allocate(ctx, fmt.Sprint("round-", round))
	if err != nil {
		return 0, err
	}
	if err := l.ssh(ctx, active.GetNodes()[0].GetUser(), "true", ""); err != nil {
		return 0, err
	}
	took := time.Since(start)
	return took, l.release(ctx, active.GetId())
}

func (l *loginBench) allocate(ctx context.Context, name string) (*allotv1.Allocation, error) {
	created, err := l.api.Allocations.CreateAllocation(ctx, &allotv1.CreateAllocationRequest{
		OrgId: l.orgID, Name: name, Sku: l.name, SshPublicKeys: []string{l.key.Public},
	})
	if err != nil {
		return nil, err
	}
	return l.reach(ctx, created.GetAllocation().GetId(), allotv1.AllocationState_ALLOCATION_STATE_ACTIVE)
}

func (l *loginBench) release(ctx context.Context, id string) error {
	if _, err := l.api.Allocations.ReleaseAllocation(ctx, &allotv1.ReleaseAllocationRequest{Id: id}); err != nil {
		return err
	}
	_, err := l.reach(ctx, id, allotv1.AllocationState_ALLOCATION_STATE_RELEASED)
	return err
}

func (l *loginBench) reach(ctx context.Context, id string, state allotv1.AllocationState) (*allotv1.Allocation, error) {
	a, err := l.api.WaitAllocation(ctx, id, state)
	if err == nil && a.GetState() != state {
		err = fmt.Errorf("the allocation ended in %s: %s", a.GetState(), a.GetStateDetail())
	}
	return a, err
}

func (l *loginBench) byHand(ctx context.Context, round int) (time.Duration, error) {
	user := fmt.Sprint("by-hand-", round)
	start := time.Now()
	if err := l.ssh(ctx, sshhost.RootUser, fmt.Sprintf(setUpByHand, user), l.key.Public+"\n"); err != nil {
		return 0, err
	}
	err := l.ssh(ctx, user, "true", "")
	return time.Since(start), err
}

func (l *loginBench) ssh(ctx context.Context, user, script, stdin string) error {
	cmd := l.sshCommand(ctx, "-l", user, l.host.Host, script)
	cmd.Stdin = strings.NewReader(stdin)
	_, err := output(cmd)
	return err
}

// sshCommand is OpenSSH's client, with none of the user's own configuration.
func (l *loginBench) sshCommand(ctx context.Context, args ...string) *exec.Cmd {
	cmd := command(ctx, l.env, "ssh", append([]string{
		"-F", "none", "-i", "key", "-p", strconv.Itoa(l.host.Port),
		"-o", "IdentitiesOnly=yes", "-o", "IdentityAgent=none", "-o", "BatchMode=yes", "-o", "StrictHostKeyChecking=yes",
		"-o", "UserKnownHostsFile=known_hosts", "-o", "GlobalKnownHostsFile=/dev/null",
	}, args...)...)
	cmd.Dir = l.dir
	return cmd
}
