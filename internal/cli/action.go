package cli

import (
	"context"
	"fmt"
	"reflect"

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
		items := whole.Mutable(itemsField).List()
		most, _ := s.cmd.Flags().GetUint("limit") // 0 for a command without the flag

		list := func(ctx context.Context, req Req) (Resp, error) { return method(service[Service](s.Client), ctx, req) }
		itemsOf := func(page Resp) []protoreflect.Value { return values(page.ProtoReflect().Get(itemsField).List()) }
		for item, err := range client.All(s.ctx, list, req, itemsOf) {
			if err != nil {
				return nil, err
			}
			items.Append(item)
			if uint(items.Len()) == most {
				break
			}
		}
		return whole.Interface(), nil
	}
}

func values(list protoreflect.List) []protoreflect.Value {
	all := make([]protoreflect.Value, list.Len())
	for i := range all {
		all[i] = list.Get(i)
	}
	return all
}

// service picks the client of one service out of the SDK's.
func service[Service any](c *client.Client) Service {
	for _, candidate := range []any{
		c.Account, c.Allocations, c.Audit, c.Auth, c.Billing, c.Events, c.Identity, c.Members, c.Nodes,
		c.Ops, c.Orgs, c.Plans, c.Policy, c.Projects, c.Roles, c.Skus, c.Trusts, c.Users,
	} {
		if found, ok := candidate.(Service); ok {
			return found
		}
	}
	panic(fmt.Sprintf("cli: %v is missing from the list of services", reflect.TypeFor[Service]()))
}
