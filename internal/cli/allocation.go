package cli

import (
	"errors"
	"slices"

	"connectrpc.com/connect"
	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/cli/keyfile"
	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func allocationCommand() *cobra.Command {
	which := inputs{arg("ALLOCATION", "id").as(allocationID), orgScope}
	settings := inputs{
		flag("ssh-key", "a `FILE` of public keys that may log in, or - for standard input").into("ssh_public_keys").as(readKeys),
		flag("access", "`WHO` may use it: private, as at first, or org"),
		flag("project", "the `PROJECT` that its rent is booked to").into("project_id").as(projectID),
		flag("ttl", "release it once it has been active for this `DURATION`, such as 90m, 8h or 7d"),
		amountFlag("max-price-per-hour", "the most that one node may cost an hour"),
	}
	request := inputs{
		flag("sku", "the `SKU` to rent").as(skuCode).required(),
		flag("region", "its `REGION`; unless given, the one that it fits most tightly"),
		flag("node-count", "rent `N` nodes, all or none; 1 unless given"),
		flag("wait-for-capacity", "if too few nodes are free, queue for them, unbilled"),
		settings,
		flag("org", "the `ORG` that pays, if there are several").into("org_id").as(orgID).or(onlyOrg),
	}
	return group("allocation", "Rent and release machines",
		command("preview", "Show the price and the verdict, and change nothing; fails if it would be refused",
			call(api.AllocationServiceClient.PreviewAllocation, isAllowed), previewTable.one, arg("[NAME]", "name"), request),
		command("create", "Rent nodes, and wait until they are ready", createAllocation, allocationTable.one,
			arg("NAME", "name"), request,
			flag("startup-script", "a `FILE` to run once on each node, as its user, or - for standard input").as(readScript), noWait, timeout),
		command("get", "Show an allocation, and how to log in", call(api.AllocationServiceClient.GetAllocation), allocationTable.one, which),
		command("list", "List allocations, newest first", callPages(api.AllocationServiceClient.ListAllocations), allocationTable.list,
			orgFilter, flag("state", "only those in this `STATE`").into("states"), flag("name", "only those with this `NAME`"),
			flag("project", "only this `PROJECT`'s").into("project_id").as(projectID), limit),
		command("burn", "Show how fast an allocation spends, and what it spent in each hour", callBurn(api.BillingServiceClient.GetAllocationBurn), showBurn,
			ofAllocation, limit),
		metricsCommand(),
		command("wait", "Wait until an allocation is active, or in another state", waitAllocation, allocationTable.one,
			which, flag("state", "the `STATE` to wait for").into("states"), timeout),
		command("update", "Change an allocation, and wait until its nodes follow; --ssh-key replaces all keys", updateAllocation, allocationTable.one,
			which, flag("name", "a new `NAME`"), settings,
			clearFlag(map[string]string{"ssh-key": "ssh_public_keys", "project": "project_id", "ttl": "ttl", "max-price-per-hour": "max_price_per_hour_minor"}), noWait, timeout),
		downloadHomeCommand(),
		command("extend", "Add time, such as 90m or 2d, to an allocation's ttl", extendAllocation, allocationTable.one, which, arg("DURATION", "ttl")),
		command("log", "Show the startup script's log, and whether it has exited", startupLog, showStartupLog,
			which, flag("node", "that of the node with this `INDEX`; 0 unless given")),
		command("release", "Stop billing, and wait until the nodes are clean; also retries a failed release", releaseAllocation, allocationTable.one,
			which, flag("reason", "the `REASON`; an operator must give one for another's allocation"), noWait, timeout),
	)
}

// ofAllocation is the argument of a request for something that an allocation has.
var ofAllocation = inputs{arg("ALLOCATION", "allocation_id").as(allocationID), orgScope}

// allocationID takes a name, which is used again and again over time, for the
// live allocation; else for one that still holds nodes; else for the newest.
var allocationID = idOf(noun{"allocation", "alloc", "allot allocation list"}, func(s *session, name string) ([]*allotv1.Allocation, error) {
	orgs, err := orgsToSearch(s)
	if err != nil {
		return nil, err
	}
	for _, states := range [][]allotv1.AllocationState{{requested, provisioning, active}, {releasing, releaseFailed}, {released, failed}} {
		found, err := allocationsNamed(s, name, states, orgs)
		if err != nil || len(found) > 0 {
			return newestOfEachOrg(found), err
		}
	}
	return nil, nil
})

// orgsToSearch returns the org of --org, or else each of the caller's. One empty ID leaves that to the server.
func orgsToSearch(s *session) ([]string, error) {
	if org, err := s.flagID("org", orgID); org != "" || err != nil {
		return []string{org}, err
	}
	caller, err := s.caller()
	orgs := mapped(caller.GetRoles(), (*allotv1.RoleBinding).GetOrgId)
	if len(orgs) < 2 || slices.Contains(orgs, "") {
		return []string{""}, err
	}
	return orgs, nil
}

// allocationsNamed passes over those of several orgs in which the caller may list none.
func allocationsNamed(s *session, name string, states []allotv1.AllocationState, orgs []string) (all []*allotv1.Allocation, _ error) {
	for _, org := range orgs {
		found, err := client.Collect(client.All(s.ctx, s.Allocations.ListAllocations,
			&allotv1.ListAllocationsRequest{OrgId: org, Name: name, States: states}, (*allotv1.ListAllocationsResponse).GetAllocations))
		if err != nil && (len(orgs) == 1 || connect.CodeOf(err) != connect.CodePermissionDenied) {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func newestOfEachOrg(newestFirst []*allotv1.Allocation) []*allotv1.Allocation {
	seen := map[string]bool{}
	return slices.DeleteFunc(newestFirst, func(a *allotv1.Allocation) bool {
		older := seen[a.GetOrgId()]
		seen[a.GetOrgId()] = true
		return older
	})
}

func readKeys(s *session, path string) (any, error) {
	var keys []sshkey.Key
	var err error
	if path == "-" {
		keys, err = keyfile.Read("standard input", s.cmd.InOrStdin())
	} else {
		keys, err = keyfile.ReadFile(path)
	}
	var lines []any
	for _, key := range keys {
		lines = append(lines, key.String())
	}
	return lines, err
}

func isAllowed(resp *allotv1.PreviewAllocationResponse) error {
	if !resp.GetAllowed() {
		return errors.New("the request would be refused")
	}
	return nil
}
