package allocation

import (
	"context"
	"slices"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/setup"
	"github.com/allot-cloud/allot/internal/sshlogin"
)

// drawClusterKey gives a cluster a new key for its nodes to log in to each other with.
// Whoever was let in may have copied the last, so it is drawn anew when anyone is shut out.
func (e *edit) drawClusterKey() {
	if e.NodeCount == 1 {
		return
	}
	key, file := sshlogin.NewKey()
	e.ClusterPublicKey, e.SealedClusterKey = backend.FormatKey(key.PublicKey()), e.service.Ring.Seal(clusterKeyLabel(e.ID), []byte(file))
}

// setKeys replaces the keys that may log in.
func (e *edit) setKeys(ctx context.Context, keys []string) error {
	staying := uncommented(keys)
	if slices.ContainsFunc(uncommented(e.SSHPublicKeys), func(key string) bool { return !slices.Contains(staying, key) }) {
		e.drawClusterKey()
	}
	e.SSHPublicKeys = keys
	return e.revise(ctx)
}

// joinCluster tells one node how to reach them all, once each has the account.
func (s *Service) joinCluster(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation, all results) error {
	if a.SealedClusterKey == nil {
		return nil
	}
	key, err := s.Ring.Open(clusterKeyLabel(a.ID), a.SealedClusterKey)
	if err != nil {
		return err
	}
	cluster := setup.Cluster{User: backend.UserFor(a.ID), PrivateKey: key, Revision: a.Revision}
	for _, r := range all {
		cluster.Nodes = append(cluster.Nodes, r.endpoint)
	}
	return cluster.Join(ctx, b, node, all.index(node))
}
