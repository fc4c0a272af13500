package allocation

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/allot-cloud/allot/controlplane/internal/allocation/allocationdb"
	"github.com/allot-cloud/allot/controlplane/internal/backend"
	"github.com/allot-cloud/allot/controlplane/internal/backend/setup"
	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/fleet"
	"github.com/allot-cloud/allot/controlplane/internal/job"
	"github.com/allot-cloud/allot/controlplane/internal/policy"
	"github.com/allot-cloud/allot/controlplane/internal/rpc"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

var startJob = job.Kind{Name: "allocation.start", Queue: job.Nodes}

func (e *edit) setScript(script string) error {
	if strings.ContainsRune(script, 0) {
		return fault.Invalid("startup_script", "has a NUL character; give the text of a script, in UTF-8")
	}
	if script != "" {
		e.StartupScriptSHA256 = fmt.Sprintf("%x", sha256.Sum256([]byte(script)))
		e.SealedScript = e.service.Ring.Seal(scriptLabel(e.ID), []byte(script))
	}
	return nil
}

// hideDigest keeps it from those with whom an allocation is only shared, who could test guesses at a secret against it.
func hideDigest(ctx context.Context, a *allotv1.Allocation) *allotv1.Allocation {
	if call := rpc.CallOf(ctx); a != nil && !call.Grant.Any && a.OwnerId != call.Caller.ID {
		a.StartupScriptSha256 = ""
	}
	return a
}

func needsStart(a allocationdb.Allocation) bool {
	return a.State == active && !a.Locked && a.SealedScript != nil
}

func (e *edit) startIfDue(ctx context.Context) error {
	if !needsStart(e.Allocation) {
		return nil
	}
	return e.tx.Enqueue(ctx, startJob, e.ID)
}

// start starts the script on every node, and then forgets it. It keeps trying for as long as the allocation is active.
func (s *Service) start(ctx context.Context, id string) error {
	return s.run(ctx, id, step{
		applies: needsStart,
		nodes:   (*allocationdb.Queries).OccupiedNodes,
		timeout: policy.ProvisionTimeoutSeconds,
		do: func(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation) (backend.Endpoint, error) {
			script, err := s.Ring.Open(scriptLabel(a.ID), a.SealedScript)
			if err == nil {
				err = setup.Start(ctx, b, node, backend.UserFor(a.ID), script)
			}
			return backend.Endpoint{}, err
		},
		conclude: func(ctx context.Context, e *edit, _ allocationdb.Allocation, all results) error {
			if !needsStart(e.Allocation) {
				return nil
			}
			if failures := all.failures(); len(failures) > 0 {
				_, err := e.retry(ctx, startJob, nil, failures)
				return err
			}
			if e.SealedScript = nil; !needsSync(e.Allocation) {
				e.Attempts, e.StateDetail = 0, ""
			}
			return e.save(ctx)
		},
	})
}

// GetStartupLog reads the startup script's log from a node.
func (s *Service) GetStartupLog(ctx context.Context, req *allotv1.GetStartupLogRequest) (*allotv1.GetStartupLogResponse, error) {
	var a allocationdb.Allocation
	machines, err := store.Read(ctx, s.Writer.DB, func(tx *store.Tx) ([]fleet.Machine, error) {
		q := allocationdb.New(tx)
		row, err := q.Get(ctx, req.Id)
		switch a = row.Allocation; {
		case err != nil:
			return nil, err
		case a.StartupScriptSHA256 == "":
			return nil, fault.New(fault.NotFound, "Allocation %q has no startup script, and so no log. Give one when you create an allocation.", a.Name)
		case a.State != active:
			return nil, wrongState(a, "has a startup log only while it is active")
		case req.Node >= a.NodeCount:
			return nil, fault.Invalid("node", "is beyond the allocation's nodes; give 0 to %d", a.NodeCount-1)
		}
		nodeIDs, err := q.OccupiedNodes(ctx, a.ID)
		if err != nil {
			return nil, err
		}
		return s.Fleet.Machines(ctx, tx, nodeIDs[req.Node:req.Node+1])
	})
	if err != nil {
		return nil, err
	}
	keys, err := s.Keys.ForCaller(ctx, rpc.CallOf(ctx).Caller)
	if err != nil {
		return nil, err
	}
	var log setup.Log
	read := func(ctx context.Context, b backend.Backend, node backend.Node, a allocationdb.Allocation) (_ backend.Endpoint, err error) {
		log, err = setup.ReadLog(ctx, b, node, backend.UserFor(a.ID), int(policy.StartupLogBytes.In(keys)))
		return backend.Endpoint{}, err
	}
	if r := s.visit(ctx, machines[0], a, step{do: read}, keys.Duration(policy.StartupLogTimeoutSeconds, time.Second)); r.err != nil {
		return nil, fault.New(fault.Unavailable, "The log could not be read. %s Try again shortly.", results{r}.cause())
	}
	return &allotv1.GetStartupLogResponse{Log: &allotv1.StartupLog{
		State: rpc.Enum[allotv1.StartupState](log.State), ExitStatus: log.ExitStatus, Text: log.Text, Truncated: log.Truncated,
	}}, nil
}
