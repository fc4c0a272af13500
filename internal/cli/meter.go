package cli

import (
	"github.com/spf13/cobra"

	"github.com/allot-cloud/allot/internal/money"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func meterCommand() *cobra.Command {
	which := arg("METER", "id").as(meterID)
	settings := inputs{
		flag("display-name", "the `NAME` that people see"),
		flag("unit", "the `UNIT` that it counts, such as pages"),
		amountFlag("price", "what --per-units of it cost"),
		flag("per-units", "the price is for `N` units; for a new meter, 1 unless given"),
	}
	return group("meter", "See and manage meters, which count what orgs use",
		command("create", "Create a meter", call(api.MeterServiceClient.CreateMeter), meterTable.one, arg("CODE", "code"), settings),
		command("get", "Show a meter", call(api.MeterServiceClient.GetMeter), meterTable.one, which),
		command("list", "List meters with their prices", callPages(api.MeterServiceClient.ListMeters), meterTable.list),
		command("update", "Change a meter; a new price is for what is recorded from then on",
			call(api.MeterServiceClient.UpdateMeter), meterTable.one, which, settings),
		command("delete", "Delete a meter, keeping what it counted; a built-in one is only reset", call(api.MeterServiceClient.DeleteMeter),
			says("The meter is deleted or, if built in, reset."), which),
	)
}

var (
	meterNoun = noun{"meter", "meter", "allot meter list"}

	meterID = idOf(meterNoun, func(s *session, code string) ([]*allotv1.Meter, error) {
		resp, err := s.Meters.ListMeters(s.ctx, &allotv1.ListMetersRequest{Code: code})
		return resp.GetMeters(), err
	})
	meterCode = codeOf(meterNoun, func(s *session, id string) (string, error) {
		resp, err := s.Meters.GetMeter(s.ctx, &allotv1.GetMeterRequest{Id: id})
		return resp.GetMeter().GetCode(), err
	})

	meterFilter = flag("meter", "only this `METER`'s").as(meterCode)
)

var meterTable = table[*allotv1.Meter]{
	col("ID", (*allotv1.Meter).GetId),
	col("Code", func(m *allotv1.Meter) string { return noted(m.GetCode(), onlyIf(m.GetBuiltIn(), "built in")) }),
	col("Unit", (*allotv1.Meter).GetUnit),
	col("Price", func(m *allotv1.Meter) string {
		return onlyIf(m.GetPriceMinor() > 0, money.Format(m.GetPriceMinor(), m.GetCurrency())+" for "+number(m.GetPerUnits()))
	}),
	col("Name", (*allotv1.Meter).GetDisplayName),
	detail("Created", func(m *allotv1.Meter) string { return instant(m.GetCreatedAt()) }),
}
