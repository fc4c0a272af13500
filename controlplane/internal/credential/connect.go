package credential

import (
	"context"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/credential/credentialdb"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/internal/sshlogin"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// Connect logs in as the tenant on an allocation's nth node, counted from 0, for
// a caller who has been authorized. The node ends the connection if they lose the
// right to it. ctx must have the allocation's org in scope, and bounds the login alone.
func (s *Service) Connect(ctx context.Context, allocationID string, node int) (*ssh.Client, error) {
	login, signer, err := s.prepareLogin(ctx, allocationID, node)
	if err != nil {
		return nil, err
	}
	if _, err := s.awaitNodes(ctx, allocationID); err != nil {
		return nil, err
	}
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return nil, err
	}
	limited, cancel := context.WithTimeout(ctx, keys.Duration(policy.SSHLoginTimeoutSeconds, time.Second))
	defer cancel()
	client, err := sshlogin.Dial(limited, login, signer, nil)
	if err == nil || ctx.Err() != nil {
		return client, err
	}
	// A tenant may not learn how Allot reaches a node.
	s.Log.WarnContext(ctx, "a tenant's login failed", "allocation", allocationID, "node", node, "request_id", rpc.CallOf(ctx).ID, "error", err)
	return nil, fault.New(fault.NodeUnreachable, "Allot could not log in to node %d of the allocation. Try again shortly, or ask an operator.", node)
}

// prepareLogin returns where Allot reaches a node, and a key for that one login.
func (s *Service) prepareLogin(ctx context.Context, id string, node int) (login *allotv1.AllocationNode, signer ssh.Signer, _ error) {
	key, _ := sshlogin.NewKey()
	err := s.Writer.Do(ctx, func(tx *change.Tx) error {
		entrance, cert, err := s.certify(ctx, tx, id, key.PublicKey())
		if err != nil {
			return err
		}
		if node < 0 || node >= len(entrance.Nodes) {
			return fault.Invalid("node", "is %d; give one from 0 to %d", node, len(entrance.Nodes)-1)
		}
		addresses, err := credentialdb.New(tx).Addresses(ctx, id)
		if err != nil {
			return err
		}
		login = entrance.Nodes[node]
		login.Host, login.Port = addresses[node].Host, addresses[node].Port
		signer, err = ssh.NewCertSigner(cert, key)
		return err
	})
	return login, signer, err
}
