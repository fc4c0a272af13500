package client

import (
	"context"
	"iter"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// All walks every page of a List RPC. It ends after the first error.
//
//	for org, err := range client.All(ctx, c.Orgs.ListOrgs, &allotv1.ListOrgsRequest{}, (*allotv1.ListOrgsResponse).GetOrgs) {
func All[Req interface {
	proto.Message
	GetPageToken() string
}, Resp interface{ GetNextPageToken() string }, Item any](
	ctx context.Context,
	list func(context.Context, Req) (Resp, error),
	first Req,
	items func(Resp) []Item,
) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		req := proto.CloneOf(first)
		token := req.ProtoReflect().Descriptor().Fields().ByName("page_token")
		for {
			page, err := list(ctx, req)
			if err != nil {
				var none Item
				yield(none, err)
				return
			}
			for _, item := range items(page) {
				if !yield(item, nil) {
					return
				}
			}
			if page.GetNextPageToken() == "" {
				return
			}
			req.ProtoReflect().Set(token, protoreflect.ValueOfString(page.GetNextPageToken()))
		}
	}
}

// Collect gathers what [All] yields.
func Collect[Item any](all iter.Seq2[Item, error]) ([]Item, error) {
	var items []Item
	for item, err := range all {
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}
