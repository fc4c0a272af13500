package cli

import (
	"context"
	"fmt"
	"io"
	"iter"
	"reflect"

	"connectrpc.com/connect"
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/allot-cloud/allot/controlplane/client"
)

// An action sends a request. It may return a response beside an error, as when
// a check finds a problem: the response is printed, and the command fails.
type action[Req any] func(*session, Req) (proto.Message, error)

// An rpc is a method expression of a service's client, such as
// OrgServiceClient.GetOrg. It names a call before there is a client to make it.
type rpc[Service, Req, Resp any] = func(Service, context.Context, Req) (Resp, error)

// call is the action of one RPC. Each check may then fail the command on what
// the response says.
func call[Service, Req any, Resp proto.Message](method rpc[Service, Req, Resp], checks ...func(Resp) error) action[Req] {
	return func(s *session, req Req) (proto.Message, error) {
		resp, err := method(service[Service](s.Client), s.ctx, req)
		if err != nil {
			return nil, err
		}
		for _, check := range checks {
			if err := check(resp); err != nil {
				return resp, err
			}
		}
		return resp, nil
	}
}

// idempotencyKey is the input of a command that uses [once].
var idempotencyKey = textOption("idempotency-key", "any `TEXT`; the same command with the same text moves the money once")

// once lets a script repeat an action safely.
func once[Req any](act action[Req]) action[Req] {
	return func(s *session, req Req) (proto.Message, error) {
		s.ctx = client.WithIdempotencyKey(s.ctx, s.text("idempotency-key"))
		return act(s, req)
	}
}

type pageRequest interface {
	proto.Message
	GetPageToken() string
}

type pageResponse interface {
	proto.Message
	GetNextPageToken() string
}

// limit is the input that cuts [callPages] short.
var limit = option(func(f *pflag.FlagSet) { f.Uint("limit", 0, "stop after the first `N`; all unless given") })

// callPages is the action of a List RPC. Its response is all the pages as one.
func callPages[Service any, Req pageRequest, Resp pageResponse](method rpc[Service, Req, Resp]) action[Req] {
	return func(s *session, req Req) (proto.Message, error) {
		var none Resp
		whole := none.ProtoReflect().New()
		itemsField := whole.Descriptor().Fields().Get(0)

		list := func(ctx context.Context, req Req) (Resp, error) { return method(service[Service](s.Client), ctx, req) }
		itemsOf := func(page Resp) []protoreflect.Value { return values(page.ProtoReflect().Get(itemsField).List()) }
		items, err := upToLimit(s, client.All(s.ctx, list, req, itemsOf))
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			whole.Mutable(itemsField).List().Append(item)
		}
		return whole.Interface(), nil
	}
}

// upToLimit collects as many items as [limit] allows, and fetches no page beyond them.
func upToLimit[T any](s *session, all iter.Seq2[T, error]) ([]T, error) {
	most, _ := s.cmd.Flags().GetUint("limit") // 0 for a command without the flag
	var items []T
	for item, err := range all {
		if err != nil {
			return nil, err
		}
		if items = append(items, item); uint(len(items)) == most {
			break
		}
	}
	return items, nil
}

func values(list protoreflect.List) []protoreflect.Value {
	all := make([]protoreflect.Value, list.Len())
	for i := range all {
		all[i] = list.Get(i)
	}
	return all
}

// export runs an RPC that streams a file, and copies its pieces to standard output.
func export[Service, Req, T any](method rpc[Service, Req, *connect.ServerStreamForClient[T]], piece func(*T) []byte) func(*session, Req) error {
	return func(s *session, req Req) error {
		stream, err := method(service[Service](s.Client), s.ctx, req)
		if err != nil {
			return err
		}
		return copyStream(s.cmd.OutOrStdout(), stream, piece)
	}
}

// copyStream writes the piece of a file that each message has, and closes the stream.
func copyStream[T any](w io.Writer, stream *connect.ServerStreamForClient[T], piece func(*T) []byte) error {
	defer stream.Close()
	var begun bool
	for ; stream.Receive(); begun = true {
		if _, err := w.Write(piece(stream.Msg())); err != nil {
			return err
		}
	}
	if err := stream.Err(); err != nil && begun {
		return fmt.Errorf("the export broke off, so its output is incomplete: %w", err)
	}
	return stream.Err()
}

// service picks the client of one service out of the SDK's.
func service[Service any](c *client.Client) Service {
	for _, candidate := range []any{
		c.Account, c.AiModels, c.AiUsage, c.Allocations, c.Audit, c.Auth, c.Billing, c.Borrowing, c.Decisions, c.Entitlements, c.Events, c.Identity, c.Members, c.Meters, c.Metrics,
		c.Nodes, c.Notifications, c.Ops, c.Orgs, c.Payments, c.Plans, c.Policy, c.Projects, c.Roles, c.Rules, c.Skus, c.Statements,
		c.Storage, c.Subscriptions, c.Trusts, c.Usage, c.Users, c.Webhooks,
	} {
		if found, ok := candidate.(Service); ok {
			return found
		}
	}
	panic(fmt.Sprintf("cli: %v is missing from the list of services", reflect.TypeFor[Service]()))
}
