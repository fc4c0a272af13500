package credential

import (
	"context"
	"crypto/rand"
	mathrand "math/rand/v2"
	"time"

	"golang.org/x/crypto/ssh"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/allocation"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/internal/sshkey"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const issued change.Action = "ssh_certificate.issued"

// CreateSshCertificate signs a certificate for the caller's public key.
func (s *Service) CreateSshCertificate(ctx context.Context, req *allotv1.CreateSshCertificateRequest) (*allotv1.CreateSshCertificateResponse, error) {
	key, err := sshkey.Parse(req.PublicKey)
	if err != nil {
		return nil, fault.Invalid("public_key", "%v", err)
	}
	resp, err := change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateSshCertificateResponse, error) {
		entrance, cert, err := s.certify(ctx, tx, req.AllocationId, key.PublicKey)
		if err != nil {
			return nil, err
		}
		shown := &allotv1.SshCertificate{
			AllocationId: req.AllocationId,
			KeyId:        cert.KeyId,
			Serial:       cert.Serial,
			Fingerprint:  ssh.FingerprintSHA256(cert.Key),
			ExpiresAt:    timestamppb.New(time.Unix(int64(cert.ValidBefore), 0)),
		}
		tx.Record(change.Change{Action: issued, OrgID: entrance.Org.ID, TargetID: req.AllocationId, After: proto.Clone(shown)})
		shown.Certificate = backend.FormatKey(cert)
		return &allotv1.CreateSshCertificateResponse{SshCertificate: shown, Nodes: entrance.Nodes}, nil
	})
	if err != nil {
		return nil, err
	}
	synced, err := s.awaitNodes(ctx, req.AllocationId)
	resp.Syncing = !synced
	return resp, err
}

// certify lets the caller into an allocation with a key.
func (s *Service) certify(ctx context.Context, tx *change.Tx, id string, key ssh.PublicKey) (allocation.Entrance, *ssh.Certificate, error) {
	entrance, err := s.Allocations.Entrance(ctx, tx, id)
	if err != nil {
		return entrance, nil, err
	}
	callerID := rpc.CallOf(ctx).Caller.ID
	if err := noteEntrant(ctx, tx, id, entrance.Org.ID, callerID); err != nil {
		return entrance, nil, err
	}
	keys, err := entrance.Org.Keys(ctx, tx.Tx, callerID)
	if err != nil {
		return entrance, nil, err
	}
	// Nodes judge the dates by their own clocks, which the injected one doesn't move.
	now := time.Now().Unix()
	cert := &ssh.Certificate{
		Key:             key,
		Serial:          mathrand.Uint64(),
		CertType:        ssh.UserCert,
		KeyId:           callerID,
		ValidPrincipals: []string{entrance.Principal},
		ValidAfter:      uint64(now - policy.SSHClockSkewSeconds.In(keys)),
		ValidBefore:     uint64(now + policy.SSHCertificateSeconds.In(keys)),
		// All that a plain key may do.
		Permissions: ssh.Permissions{Extensions: map[string]string{
			"permit-pty": "", "permit-port-forwarding": "", "permit-agent-forwarding": "", "permit-X11-forwarding": "", "permit-user-rc": "",
		}},
	}
	return entrance, cert, cert.SignCert(rand.Reader, s.Authority)
}

// awaitNodes gives a change of access a moment to arrive, and reports whether
// it has. One node of a cluster that is down must not bar the others.
func (s *Service) awaitNodes(ctx context.Context, id string) (synced bool, _ error) {
	keys, err := s.Keys.For(ctx, policy.Subject{})
	if err != nil {
		return false, err
	}
	return s.Allocations.AwaitSync(ctx, id, keys.Duration(policy.SSHSyncWaitSeconds, time.Second))
}
