package cli

import (
	"cmp"
	"fmt"
	"net"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func nodeCommand() *cobra.Command {
	which := arg("NODE", "id").as(nodeID)
	sku, region := flag("sku", "its `SKU`").as(skuCode), flag("region", "its `REGION`")
	connection := inputs{
		flag("host", "the `HOST` that Allot connects to"),
		flag("port", "the `PORT` that Allot connects to; 22 at first"),
		flag("ssh-user", "the `USER` that Allot logs in as; root at first, and any other needs passwordless sudo"),
		flag("host-key", "the host `KEY` to pin, as in a .pub file or from ssh-keyscan; empty for the one that the host shows").as(parseHostKey),
		flag("public-host", "the `HOST` that tenants are given, if it differs"),
		flag("public-port", "the `PORT` that tenants are given, if it differs"),
	}
	return group("node", "Manage the machines",
		command("key", "Print the public key that nodes must trust", call(api.NodeServiceClient.GetNodeKey), bare((*allotv1.GetNodeKeyResponse).GetPublicKey)),
		command("create", "Probe a machine and add it", call(api.NodeServiceClient.CreateNode), nodeTable.one,
			arg("NAME", "name"), sku.required(), region.required(),
			flag("backend", "its `BACKEND`: ssh unless given, or "+demoNote),
			connection, flag("cordoned", "add it without offering it")),
		command("get", "Show a node", call(api.NodeServiceClient.GetNode), nodeTable.one, which),
		command("list", "List nodes", callPages(api.NodeServiceClient.ListNodes), nodeTable.list,
			flag("sku", "only those of this `SKU`").as(skuCode),
			flag("region", "only those in this `REGION`"),
			flag("status", "only those with this `STATUS`")),
		command("update", "Change a node; a new way to connect is probed first", call(api.NodeServiceClient.UpdateNode), nodeTable.one,
			which, flag("name", "a new `NAME`"), sku, region, connection, auditReason),
		command("probe", "Probe a node now; fails unless it is online", call(api.NodeServiceClient.ProbeNode, isOnline), nodeTable.one, which),
		command("cordon", "Stop offering a node; its tenant stays", cordon(true), nodeTable.one, which, auditReason),
		command("uncordon", "Offer a node again", cordon(false), nodeTable.one, which, auditReason),
		nodeDrainCommand(which),
		command("undrain", "End a node's drain", call(api.NodeServiceClient.UndrainNode), nodeTable.one, which, auditReason),
		nodeImportCommand(),
		command("delete", "Delete a node that no allocation claims", call(api.NodeServiceClient.DeleteNode), says("The node is deleted."),
			which, flag("force", "also if its clean-up has failed, giving up on what is left there"), auditReason),
	)
}

var nodeID = idOf(noun{"node", "node", "allot node list"}, func(s *session, name string) ([]*allotv1.Node, error) {
	resp, err := s.Nodes.ListNodes(s.ctx, &allotv1.ListNodesRequest{Name: name})
	return resp.GetNodes(), err
})

// parseHostKey keeps a private key from being sent in place of a public one.
func parseHostKey(_ *session, text string) (any, error) {
	if text == "" {
		return text, nil
	}
	key, err := sshkey.ParseHost(text)
	if err != nil {
		return nil, fmt.Errorf("the value %w", err)
	}
	return key.Bare(), nil
}

func cordon(on bool) action[*allotv1.UpdateNodeRequest] {
	return func(s *session, req *allotv1.UpdateNodeRequest) (proto.Message, error) {
		req.Cordoned = &on
		return call(api.NodeServiceClient.UpdateNode)(s, req)
	}
}

func isOnline(resp *allotv1.ProbeNodeResponse) error {
	if n := resp.GetNode(); n.GetStatus() != allotv1.NodeStatus_NODE_STATUS_ONLINE {
		return fmt.Errorf("node %s is %s: %s", n.GetName(), word(n.GetStatus()), n.GetStatusDetail())
	}
	return nil
}

var nodeTable = table[*allotv1.Node]{
	col("ID", (*allotv1.Node).GetId),
	col("Name", (*allotv1.Node).GetName),
	col("SKU", (*allotv1.Node).GetSku),
	col("Region", (*allotv1.Node).GetRegion),
	col("Status", func(n *allotv1.Node) string {
		return noted(word(n.GetStatus()), onlyIf(n.GetCordoned(), "cordoned"), drainState(n))
	}),
	detail("Why", (*allotv1.Node).GetStatusDetail),
	detail("Offline since", func(n *allotv1.Node) string { return instant(n.GetOfflineSince()) }),
	detail("Drain", func(n *allotv1.Node) string { return drainDetail(n.GetDrain()) }),
	col("Address", func(n *allotv1.Node) string {
		if n.GetBackend() == "demo" {
			return demoNote
		}
		return n.GetSshUser() + "@" + address(n.GetHost(), n.GetPort())
	}),
	detail("Public address", func(n *allotv1.Node) string {
		return onlyIf(n.GetPublicHost() != "" || n.GetPublicPort() != 0,
			address(cmp.Or(n.GetPublicHost(), n.GetHost()), cmp.Or(n.GetPublicPort(), n.GetPort())))
	}),
	col("Allocation", (*allotv1.Node).GetAllocationId),
	detail("Host key", (*allotv1.Node).GetHostKey),
	details("GPUs", func(n *allotv1.Node) []string {
		return mapped(n.GetGpus(), func(g *allotv1.Gpu) string {
			return noted(g.GetModel(), onlyIf(g.MemoryMib != nil, number(g.GetMemoryMib())+" MiB"), g.GetUuid())
		})
	}),
	detail("Probed", func(n *allotv1.Node) string { return instant(n.GetProbedAt()) }),
	detail("Created", func(n *allotv1.Node) string { return instant(n.GetCreatedAt()) }),
}

func address(host string, port int32) string { return net.JoinHostPort(host, number(port)) }
