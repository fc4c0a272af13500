package rpc

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoregistry"

	"github.com/allot-cloud/allot/controlplane/internal/fault"
	"github.com/allot-cloud/allot/controlplane/internal/store"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

const maxIdempotencyKeyBytes = 255

// interceptor takes a call from the gate to its handler.
type interceptor struct{ *Pipeline }

func (p interceptor) WrapUnary(handler connect.UnaryFunc) connect.UnaryFunc {
	return func(ctx context.Context, req connect.AnyRequest) (resp connect.AnyResponse, err error) {
		err = p.serve(ctx, req.Any().(proto.Message), req.Header(), func(ctx context.Context) error {
			resp, err = handler(ctx, req)
			return err
		})
		return resp, err
	}
}

// WrapStreamingHandler reads a server stream's one request itself, as the handler's scope depends on it.
func (p interceptor) WrapStreamingHandler(handler connect.StreamingHandlerFunc) connect.StreamingHandlerFunc {
	return func(ctx context.Context, conn connect.StreamingHandlerConn) error {
		input, err := protoregistry.GlobalTypes.FindMessageByName(p.methods[conn.Spec().Procedure].Descriptor.Input().FullName())
		if err != nil {
			return err
		}
		req := input.New().Interface()
		if err := conn.Receive(req); err != nil {
			return err
		}
		return p.serve(ctx, req, conn.RequestHeader(), func(ctx context.Context) error {
			if err := CallOf(ctx).Wait(); err != nil {
				return err
			}
			return handler(ctx, &replay{conn, req})
		})
	}
}

func (interceptor) WrapStreamingClient(next connect.StreamingClientFunc) connect.StreamingClientFunc {
	return next
}

// replay is a stream whose first message has been read already.
type replay struct {
	connect.StreamingHandlerConn
	first proto.Message
}

func (r *replay) Receive(msg any) error {
	if r.first == nil {
		return r.StreamingHandlerConn.Receive(msg)
	}
	proto.Merge(msg.(proto.Message), r.first)
	r.first = nil
	return nil
}

func (p *Pipeline) serve(ctx context.Context, req proto.Message, header http.Header, handle func(context.Context) error) (err error) {
	began := time.Now()
	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("panic: %v\n%s", panicked, debug.Stack())
		}
		err = p.answer(ctx, began, err)
	}()
	call := CallOf(ctx)
	method := p.methods[call.Procedure]
	if call.seat, err = p.seats.take(call); err != nil {
		return err
	}
	defer call.seat.leave()
	if err := p.admit(ctx, call, method, req, header); err != nil {
		return err
	}
	if err = handle(confine(ctx, call.Grant, method)); err == nil {
		call.SendWarnings()
	}
	// A handler denies too, as when a caller would grant a right that they lack.
	if refusal, ok := errors.AsType[*fault.Error](err); ok && (refusal.Reason == fault.PermissionDenied || refusal.Reason == fault.InvalidCredentials) {
		return p.deny(ctx, method, method.Target(req), refusal)
	}
	return err
}

// confine keeps a handler's transactions to what was granted.
func confine(ctx context.Context, grant Grant, method Method) context.Context {
	if grant.OrgID == "" {
		return store.WithSystem(ctx, string(method.Descriptor.Name()))
	}
	return store.WithOrg(ctx, grant.OrgID)
}

func (p *Pipeline) admit(ctx context.Context, call *Call, method Method, req proto.Message, header http.Header) error {
	if err := Validate(req); err != nil {
		return err
	}
	call.Permission, call.Request = method.Guard.GetPermission(), req
	call.CountsUsage = method.Guard.GetAudit() == allotv1.AuditClass_AUDIT_CLASS_USAGE
	if err := p.authorize(ctx, call, method, method.Target(req)); err != nil {
		return err
	}
	// The financial limit is for each org, which is known only now.
	if err := p.Limiter.AdmitClass(ctx, call, method.Guard.GetRate()); err != nil {
		return err
	}
	if key := header.Get("Idempotency-Key"); key != "" && !method.Reads() {
		return call.setIdempotency(key, req)
	}
	return nil
}

func (p *Pipeline) authorize(ctx context.Context, call *Call, method Method, targetID string) (err error) {
	if method.IsPublic() {
		return nil
	}
	call.Grant, err = p.Authorizer.Authorize(ctx, call.Caller, method, targetID)
	if refusal, refused := errors.AsType[*fault.Error](err); refused {
		return p.deny(ctx, method, targetID, refusal)
	}
	return err
}

// deny keeps a record of a denial, and returns it: in the decision log for a
// caller's mutation, and in the audit log for a privileged call.
func (p *Pipeline) deny(ctx context.Context, method Method, targetID string, denial *fault.Error) error {
	// Hanging up must not spare a caller the record.
	ctx = context.WithoutCancel(ctx)
	if !method.Reads() && !method.IsPublic() && !store.InMemory(ctx) && denial.Reason != fault.NotFound && denial.Reason != fault.InvalidCredentials {
		if err := p.Decisions.LogRefusal(ctx, denial); err != nil {
			return err
		}
	}
	if method.Guard.GetAudit() == allotv1.AuditClass_AUDIT_CLASS_PRIVILEGED {
		if err := p.Witness.RecordDenial(ctx, targetID, denial); err != nil {
			return err
		}
	}
	return denial
}

func (c *Call) setIdempotency(key string, req proto.Message) error {
	if len(key) > maxIdempotencyKeyBytes || strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' }) {
		return fault.Invalid("Idempotency-Key", "must be at most %d printable ASCII characters; a UUID does well", maxIdempotencyKeyBytes)
	}
	wire, err := proto.MarshalOptions{Deterministic: true}.Marshal(req)
	hash := sha256.Sum256(wire)
	c.Idempotency = &Idempotency{CallerID: c.Caller.ID, Key: key, RequestHash: hash[:]}
	return err
}
