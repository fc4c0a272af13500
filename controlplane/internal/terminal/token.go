package terminal

import (
	"context"
	"encoding/json"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/allot-cloud/allot/controlplane/internal/change"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/ids"
	"github.com/allot-cloud/allot/controlplane/internal/org"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/secret"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	"github.com/allot-cloud/allot/controlplane/internal/terminal/terminaldb"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const (
	tokenLead  = "allot_term_"
	tokenBytes = 32
)

// CreateTerminalToken makes a token that opens one terminal.
func (s *Service) CreateTerminalToken(ctx context.Context, req *allotv1.CreateTerminalTokenRequest) (*allotv1.CreateTerminalTokenResponse, error) {
	call := rpc.CallOf(ctx)
	basis, err := json.Marshal(proofOf(call))
	if err != nil {
		return nil, err
	}
	return change.Reply(ctx, s.Writer, func(tx *change.Tx) (*allotv1.CreateTerminalTokenResponse, error) {
		if err := checkAllocation(ctx, tx.Tx, req.AllocationId, req.Node); err != nil {
			return nil, err
		}
		keys, err := org.KeysOf(ctx, tx.Tx, call.Grant.OrgID, call.Caller.ID)
		if err != nil {
			return nil, err
		}
		id, token := ids.Terminal.New(), secret.NewToken(tokenLead, tokenBytes)
		row, err := terminaldb.New(tx).Create(ctx, terminaldb.CreateParams{
			ID:             id,
			OrgID:          call.Grant.OrgID,
			AllocationID:   req.AllocationId,
			Node:           req.Node,
			CallerID:       call.Caller.ID,
			TokenExpiresAt: tx.Now().Add(keys.Duration(policy.TerminalTokenSeconds, time.Second)),
			TokenDigest:    secret.Digest(token),
			SealedProof:    s.Ring.Seal(id, basis),
		})
		if err != nil {
			return nil, err
		}
		record(tx, requested, show(row), "")
		return &allotv1.CreateTerminalTokenResponse{Terminal: show(row), Token: token, ExpiresAt: timestamppb.New(row.TokenExpiresAt)}, nil
	})
}

// spend uses a token up, whatever then becomes of its terminal.
func (s *Service) spend(ctx context.Context, token string) (row terminaldb.Terminal, basis proof, _ error) {
	ctx = store.WithSystem(ctx, "spend a terminal token")
	err := s.Writer.DB.Write(ctx, func(tx *store.Tx) (err error) {
		q := terminaldb.New(tx)
		if row, err = q.LockByToken(ctx, terminaldb.LockByTokenParams{TokenDigest: secret.Digest(token), Now: tx.Now()}); err != nil {
			return store.IfNone(err, fault.New(fault.InvalidToken, "The terminal token is unknown, used or expired. Ask for another, and use it at once."))
		}
		return q.SpendToken(ctx, row.ID)
	})
	if err != nil {
		return row, basis, err
	}
	plain, err := s.Ring.Open(row.ID, row.SealedProof)
	if err == nil {
		err = json.Unmarshal(plain, &basis)
	}
	return row, basis, err
}
