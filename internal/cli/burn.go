package cli

import (
	"cmp"
	"context"
	"io"

	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

type burnResponse interface {
	pageResponse
	GetBurn() *allotv1.Burn
}

// callBurn is [callPages] for a burn, whose pages differ only in their hours.
func callBurn[Req pageRequest, Resp burnResponse](method rpc[api.BillingServiceClient, Req, Resp]) action[Req] {
	return func(s *session, req Req) (proto.Message, error) {
		var burn *allotv1.Burn
		list := func(ctx context.Context, req Req) (Resp, error) {
			page, err := method(s.Billing, ctx, req)
			burn = cmp.Or(burn, page.GetBurn())
			return page, err
		}
		hours, err := upToLimit(s, client.All(s.ctx, list, req, func(page Resp) []*allotv1.BurnHour { return page.GetBurn().GetHours() }))
		if err != nil {
			return nil, err
		}
		burn.Hours = hours
		var none Resp
		whole := none.ProtoReflect().New()
		assign(whole, "burn", burn)
		return whole.Interface(), nil
	}
}

func showBurn(w io.Writer, resp proto.Message) error {
	burn := resp.(burnResponse).GetBurn()
	hours := table[*allotv1.BurnHour]{
		col("Hour", func(h *allotv1.BurnHour) string { return instant(h.GetStart()) }),
		col("Spent", func(h *allotv1.BurnHour) string { return money.Format(h.GetSpentMinor(), burn.GetCurrency()) }),
	}
	return cmp.Or(burnTable.one(w, burn), hours.below(w, burn.GetHours()))
}

var burnTable = table[*allotv1.Burn]{
	detail("Hourly cost", funds((*allotv1.Burn).GetCurrentPerHourMinor)),
	detail("  lowest", funds((*allotv1.Burn).GetMinPerHourMinor)),
	detail("  highest", funds((*allotv1.Burn).GetMaxPerHourMinor)),
	detail("Spent", funds((*allotv1.Burn).GetSpentMinor)),
	detail("Since", func(b *allotv1.Burn) string { return instant(b.GetStartedAt()) }),
	detail("Cut-off", func(b *allotv1.Burn) string { return instant(b.GetCutoffAt()) }),
}
