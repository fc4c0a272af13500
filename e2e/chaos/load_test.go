package chaos

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/sshhost"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	usersPerOrg = 4
	// revokedWithin leaves a busy machine some room beyond the second that is promised.
	revokedWithin = 3 * time.Second
)

// A user is one client of an org. Several race for its money and for the nodes.
type user struct {
	*rig
	*journal
	tenant
	api  *client.Client
	dice *rand.Rand
	key  sshhost.Key

	name   string
	writes int
	// allocation is the one that the user holds, if any.
	allocation string
	revoked    string
	revokedAt  time.Time
}

func (r *rig) startLoad(ctx context.Context, seed uint64) *journal {
	j := new(journal)
	for i := range orgCount * usersPerOrg {
		org := r.tenants[i%orgCount]
		u := &user{
			rig: r, journal: j, tenant: org, api: r.client(org.token, patient),
			dice: rand.New(rand.NewPCG(seed, uint64(i+1))), key: sshhost.NewKey(), name: fmt.Sprint("u", i),
		}
		j.clients.Go(func() { u.work(ctx) })
	}
	return j
}

// work spends about as much as it pays in, so that its org often runs out.
func (u *user) work(ctx context.Context) {
	acts := []func(context.Context){u.rent, u.rent, u.rent, u.credit, u.credit, u.topUp, u.use, u.use, u.use, u.use, u.use, u.prompt, u.prompt, u.revoke}
	for ctx.Err() == nil {
		acts[u.dice.IntN(len(acts))](ctx)
		time.Sleep(time.Duration(u.dice.IntN(400)) * time.Millisecond)
	}
}

func (u *user) newTag() string {
	u.writes++
	return fmt.Sprintf("%s-%d", u.name, u.writes)
}

// rent takes the next step: it asks for nodes, or logs in and gives them back.
func (u *user) rent(ctx context.Context) {
	if u.allocation == "" {
		req := &allotv1.CreateAllocationRequest{OrgId: u.orgID, Name: u.newTag(), Sku: sku, NodeCount: new(1 + u.dice.Int32N(5)/4), SshPublicKeys: []string{u.key.Public}}
		u.write(ctx, allocate, func(ctx context.Context) (string, error) {
			made, err := u.api.Allocations.CreateAllocation(ctx, req)
			u.allocation = made.GetAllocation().GetId()
			return req.Name, err
		})
		return
	}
	if got, err := u.api.Allocations.GetAllocation(ctx, &allotv1.GetAllocationRequest{Id: u.allocation}); err == nil {
		u.logIn(ctx, got.Allocation)
	}
	u.write(ctx, release, func(ctx context.Context) (string, error) {
		_, err := u.api.Allocations.ReleaseAllocation(ctx, &allotv1.ReleaseAllocationRequest{Id: u.allocation})
		return u.allocation, err
	})
	u.allocation = ""
}

// logIn looks for signs of another tenant on each node, and leaves its own.
func (u *user) logIn(ctx context.Context, a *allotv1.Allocation) {
	const visit = `cut -d: -f1 /etc/passwd | grep '^allot-'; ls /tmp | grep '^allot-'; echo >"/tmp/$USER"; nohup sleep 9999 >/dev/null 2>&1 &`
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	for _, node := range a.Nodes {
		if a.State != allotv1.AllocationState_ALLOCATION_STATE_ACTIVE {
			return
		}
		// It fails if the org's money has just run out.
		seen, err := sshhost.Login{Host: node.Host, Port: int(node.Port), HostKey: node.HostKey, User: node.User, Signer: u.key.Signer}.Run(ctx, visit)
		if err == nil {
			u.logins.Add(1)
		}
		if others := strings.TrimSpace(strings.ReplaceAll(seen, node.User, "")); err == nil && others != "" {
			u.note(oneTenant, "%s met %q", a.Id, others)
		}
	}
}

func (u *user) credit(ctx context.Context) {
	req := &allotv1.AdjustBalanceRequest{
		OrgId: u.orgID, Direction: allotv1.AdjustmentDirection_ADJUSTMENT_DIRECTION_CREDIT, AmountMinor: 1 + u.dice.Int64N(200), Currency: "USD", Reason: u.newTag(),
	}
	u.write(ctx, credit, func(ctx context.Context) (string, error) {
		_, err := u.operator.Billing.AdjustBalance(ctx, req)
		return req.Reason, err
	})
}

func (u *user) topUp(ctx context.Context) {
	u.write(ctx, topUp, func(ctx context.Context) (string, error) {
		begun, err := u.api.Payments.CreateTopUp(ctx, &allotv1.CreateTopUpRequest{OrgId: u.orgID, AmountMinor: 500, Currency: "USD"})
		if err != nil {
			return "", err
		}
		return begun.Payment.Id, u.stripe.Pay(begun.Payment.Id)
	})
}

func (u *user) use(ctx context.Context) {
	event := &allotv1.UsageEvent{Id: u.newTag(), Meter: meter, Quantity: 1 + u.dice.Int64N(120)}
	u.write(ctx, usage, func(ctx context.Context) (string, error) {
		got, err := u.api.Usage.RecordUsage(ctx, &allotv1.RecordUsageRequest{OrgId: u.orgID, Events: []*allotv1.UsageEvent{event}})
		if err == nil && got.Results[0].Outcome == allotv1.UsageOutcome_USAGE_OUTCOME_REFUSED {
			err = errors.New(got.Results[0].Message)
		}
		return event.Id, err
	})
}

// prompt tries once, since each try at a model is a call of its own.
func (u *user) prompt(ctx context.Context) {
	ask := client.Prompt{Model: model, MaxTokens: 20, Feature: u.newTag(), Messages: []client.Message{{Role: client.RoleUser, Text: "hello"}}}
	u.write(ctx, prompt, func(ctx context.Context) (string, error) {
		_, err := u.client(u.token, hasty).Complete(ctx, ask)
		return ask.Feature, err
	})
}

// revoke tries the key that it revoked last. Then it makes one, has it cached, and revokes it.
func (u *user) revoke(ctx context.Context) {
	works := func(token string) bool {
		_, err := u.client(token, hasty).Identity.GetCaller(ctx, &allotv1.GetCallerRequest{})
		return err == nil
	}
	if since := time.Since(u.revokedAt); u.revoked != "" && since > revokedWithin && works(u.revoked) {
		u.note(revokedStays, "a key of %s worked %s after", u.name, since)
	}
	key, err := u.api.Identity.CreateApiKey(ctx, &allotv1.CreateApiKeyRequest{ServiceAccountId: u.accountID, Name: u.newTag()})
	if err != nil {
		return
	}
	works(key.Token)
	if u.write(ctx, revoke, func(ctx context.Context) (string, error) {
		_, err := u.api.Identity.RevokeApiKey(ctx, &allotv1.RevokeApiKeyRequest{Id: key.ApiKey.Id})
		return key.ApiKey.Id, err
	}) {
		u.revoked, u.revokedAt = key.Token, time.Now()
	}
}
