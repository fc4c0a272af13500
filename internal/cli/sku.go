package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func skuCommand() *cobra.Command {
	which := arg("SKU", "id").as(skuID)
	gpus := inputs{
		flag("gpu-model", "the GPU's `NAME` in the catalog"),
		flag("gpu-count", "each node has `N` GPUs; one with fewer is held back"),
	}
	price := amountFlag("price-per-hour", "the price of one node for one hour")
	return group("sku", "See and manage the catalog of machine types",
		command("create", "Create a SKU", call(api.SkuServiceClient.CreateSku), skuTable.one,
			arg("CODE", "code"), price.required(), gpus),
		command("get", "Show a SKU", call(api.SkuServiceClient.GetSku), skuTable.one, which),
		command("list", "List SKUs with their prices and free nodes", callPages(api.SkuServiceClient.ListSkus), skuTable.list,
			flag("region", "only those in this `REGION`")),
		command("update", "Change a SKU; allocations keep the price that they began with",
			call(api.SkuServiceClient.UpdateSku), skuTable.one, which, flag("code", "a new `CODE`"), price, gpus),
		command("delete", "Delete a SKU that has no node", call(api.SkuServiceClient.DeleteSku), says("The SKU is deleted."), which),
	)
}

var (
	skuNoun = noun{"SKU", "sku", "allot sku list"}

	skuID = idOf(skuNoun, func(s *session, code string) ([]*allotv1.Sku, error) {
		resp, err := s.Skus.ListSkus(s.ctx, &allotv1.ListSkusRequest{Code: code})
		return resp.GetSkus(), err
	})
	skuCode = codeOf(skuNoun, func(s *session, id string) (string, error) {
		resp, err := s.Skus.GetSku(s.ctx, &allotv1.GetSkuRequest{Id: id})
		return resp.GetSku().GetCode(), err
	})
)

var skuTable = table[*allotv1.Sku]{
	col("ID", (*allotv1.Sku).GetId),
	col("Code", (*allotv1.Sku).GetCode),
	col("GPUs", func(k *allotv1.Sku) string {
		return strings.TrimSpace(onlyIf(k.GetGpuCount() > 0, number(k.GetGpuCount())) + " " + k.GetGpuModel())
	}),
	col("Hourly price", func(k *allotv1.Sku) string { return money.Format(k.GetPricePerHourMinor(), k.GetCurrency()) }),
	col("Free nodes", func(k *allotv1.Sku) string {
		return strings.Join(mapped(k.GetAvailability(), func(a *allotv1.Availability) string {
			return noted(fmt.Sprintf("%d in %s", a.GetFreeNodes(), a.GetRegion()), onlyIf(a.GetDemo(), "demo"))
		}), ", ")
	}),
	detail("Created", func(k *allotv1.Sku) string { return instant(k.GetCreatedAt()) }),
}
