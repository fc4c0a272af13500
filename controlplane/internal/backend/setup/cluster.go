// Package setup readies an account from the inside, alike on every backend: it
// joins a cluster's nodes, and runs the startup script. All of it runs as the
// tenant, so nothing that the tenant does to their own files can mislead root.
package setup

import (
	"context"
	_ "embed"
	"fmt"
	"regexp"
	"strings"

	"github.com/allot-cloud/allot/controlplane/internal/backend"
)

//go:embed scripts/join.sh
var joinProgram string

// A Cluster is one account on several nodes.
type Cluster struct {
	User  string
	Nodes []backend.Endpoint
	// PrivateKey is a file for ssh. Its public half must be among the account's keys.
	PrivateKey []byte
	// Revision is the account's. A node ignores a cluster that is older than one it has joined.
	Revision int64
}

var plainHost = regexp.MustCompile(`^[\w.:][\w.:-]*$`)

// Join gives the node at an index of c.Nodes the key, the pinned host keys, the
// SSH configuration and the hostfile by which it reaches them all.
func (c Cluster) Join(ctx context.Context, b backend.Backend, node backend.Node, index int) error {
	nodesAt := map[string]int{}
	for _, n := range c.Nodes {
		nodesAt[n.Host]++
	}
	var hostfile, knownHosts, config, everyName strings.Builder
	for i, n := range c.Nodes {
		hostKey, err := backend.CleanKeys([]string{n.HostKey})
		if err != nil || !plainHost.MatchString(n.Host) {
			return fmt.Errorf("node %d, at %q, has an address or a host key that an SSH configuration can't hold", i, n.Host)
		}
		alias := fmt.Sprint("node", i)
		names, listed := alias, alias
		// Launchers want an address, but one that nodes share doesn't tell them apart.
		if nodesAt[n.Host] == 1 {
			names, listed = alias+" "+n.Host, n.Host
		}
		fmt.Fprintln(&hostfile, listed)
		fmt.Fprintln(&knownHosts, alias, hostKey[0])
		fmt.Fprintf(&config, "Host %s\n\tHostName %s\n\tPort %d\n\tHostKeyAlias %s\n", names, n.Host, n.Port, alias)
		fmt.Fprint(&everyName, " ", names)
	}
	input := fmt.Appendf(nil, "%d %d\n%s\n%s\n%s\n%sHost%s\n\n", c.Revision, index, c.PrivateKey, &hostfile, &knownHosts, &config, &everyName)
	if _, err := b.RunAs(ctx, node, c.User, joinProgram, input); err != nil {
		return fmt.Errorf("join the cluster: %w", err)
	}
	return nil
}
