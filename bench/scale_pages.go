package main

import (
	"context"
	"encoding/json"
	"fmt"

	"google.golang.org/protobuf/reflect/protoreflect"
)

const pageSize, largestPage = 100, 1000

// lastPages times the last full page of each list that grows with the deployment, beside its first.
func (d *deployment) lastPages(ctx context.Context, rounds int) (results []result, _ error) {
	methods := apiMethods()
	for _, name := range []string{"ListOrgs", "ListUsers", "ListMemberships", "ListNodes", "ListAllocations", "ListEvents", "ListLedgerEntries", "ListAuditEntries"} {
		list := pager{d, methods[name], ""}
		if name == "ListAllocations" {
			// The newest are the errands', which have ended, and have less to show.
			list.filter = `, "states": ["ALLOCATION_STATE_ACTIVE"]`
		}
		near, err := list.lastFull(ctx, "", largestPage)
		if err != nil {
			return nil, err
		}
		last, err := list.lastFull(ctx, near, pageSize)
		if err != nil {
			return nil, err
		}
		r, err := compare(ctx, result{name: "last page of " + name + ", and its first", target: 1.2}, rounds*roundsFactor, list.timing(last), list.timing(""))
		if err != nil {
			return nil, err
		}
		results = append(results, r)
	}
	return results, nil
}

// A pager reads a list of the whole platform.
type pager struct {
	*deployment
	method protoreflect.MethodDescriptor
	filter string
}

func (p pager) read(ctx context.Context, token string, size int) ([]byte, error) {
	return p.call(ctx, p.method, p.adminToken(), fmt.Sprintf(`{"pageSize": %d, "pageToken": %q%s}`, size, token, p.filter))
}

// lastFull walks on from a page, and returns the token of the last one that another follows.
func (p pager) lastFull(ctx context.Context, token string, size int) (string, error) {
	for full := token; ; {
		reply, err := p.read(ctx, token, size)
		if err != nil {
			return "", err
		}
		var page struct{ NextPageToken string }
		if err := json.Unmarshal(reply, &page); err != nil || page.NextPageToken == "" {
			return full, err
		}
		full, token = token, page.NextPageToken
	}
}

func (p pager) timing(token string) side {
	return timed(func(ctx context.Context, _ int) error {
		_, err := p.read(ctx, token, pageSize)
		return err
	})
}
