package cli

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/allot-cloud/allot/controlplane/client"
	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
	api "github.com/allot-cloud/allot/proto/gen/allot/v1/allotv1connect"
)

func usageCommand() *cobra.Command {
	meter := arg("METER", "meter").as(meterCode)
	cmd := command("usage", "Show what an org has used of each meter, or sum, record or export that", callPages(api.UsageServiceClient.ListUsage), showUsages, orgArg)
	cmd.AddCommand(
		command("get", "Show one meter's total for a period", call(api.UsageServiceClient.GetUsage), usageTable.one,
			meter, flag("at", "a `TIME` in the period; now unless given"), inOrg),
		usageSumCommand(),
		command("record", "Record one event; the same --id counts once", recordUsage, showRecorded,
			meter, arg("QUANTITY", "quantity"),
			flag("id", "the event's own `ID`, with which the command is safe to repeat; a random one unless given").or(randomEventID),
			flag("occurred-at", "the `TIME`, which decides its period; now unless given"),
			flag("user", "the `USER`: an email, an ID, or a service's own name for them").into("user_id").as(usageUser),
			flag("project", "the `PROJECT`").into("project_id").as(projectID),
			flag("feature", "the feature's `KEY`"),
			flag("reservation", "the `ID` of the reservation that it settles").into("reservation_id"),
			flag("already-consumed", "record it whatever the quota; for a platform role only"),
			textOption("org", "the `ORG`, if there are several")),
		command("check", "Fail unless there is room for a quantity, 1 unless given", checkQuota, showCheck,
			meter, arg("[QUANTITY]", "quantity"),
			flag("reserve", "keep the room until usage record settles it, or it expires"),
			flag("ttl-seconds", "keep it for `N` seconds; as long as policy says unless given"), inOrg),
		command("release", "Free a reservation under which nothing was used", call(api.UsageServiceClient.ReleaseReservation),
			says("The reservation is released."), arg("RESERVATION", "id"), inOrg),
		usageExportCommand(),
	)
	return cmd
}

func randomEventID(*session) (string, error) { return rand.Text(), nil }

// usageUser looks up only an email, since a service may have names of its own for its users.
func usageUser(s *session, text string) (any, error) {
	if text == "" || strings.Contains(text, "@") {
		return userID(s, text)
	}
	return text, nil
}

func recordUsage(s *session, event *allotv1.UsageEvent) (proto.Message, error) {
	org, err := scopeOrg(s)
	if err != nil {
		return nil, err
	}
	resp, err := call(api.UsageServiceClient.RecordUsage)(s, &allotv1.RecordUsageRequest{OrgId: org, Events: []*allotv1.UsageEvent{event}})
	if err != nil && client.Reason(err) == "" {
		err = fmt.Errorf("%w\nThe event may have been recorded. To count it once, repeat the command with --id %s", err, event.GetId())
	}
	return resp, err
}

func checkQuota(s *session, req *allotv1.CheckQuotaRequest) (proto.Message, error) {
	if req.GetTtlSeconds() != 0 && !req.GetReserve() {
		return nil, usageError(s.cmd, errors.New("--ttl-seconds has no meaning without --reserve"))
	}
	return call(api.UsageServiceClient.CheckQuota)(s, req)
}

func showUsages(w io.Writer, resp proto.Message) error {
	return cmp.Or(usageTable.list(w, resp), showBanners(w, itemsIn[*allotv1.Usage](resp)))
}

func showBanners(w io.Writer, usages []*allotv1.Usage) error {
	var rows [][]string
	for _, u := range usages {
		if u.GetBanner() != "" {
			rows = append(rows, nil, []string{u.GetBanner()})
		}
	}
	return writeRows(w, rows)
}

func showRecorded(w io.Writer, resp proto.Message) error {
	usages := resp.(*allotv1.RecordUsageResponse).GetUsages()
	return cmp.Or(usageResultTable.one(w, resp), usageTable.below(w, usages), showBanners(w, usages))
}

func showCheck(w io.Writer, resp proto.Message) error {
	reservation := resp.(*allotv1.CheckQuotaResponse).GetReservation()
	return append(table[*allotv1.Usage]{
		detail("Reservation", func(*allotv1.Usage) string { return reservation.GetId() }),
		detail("  expires", func(*allotv1.Usage) string { return instant(reservation.GetExpiresAt()) }),
	}, usageTable...).one(w, resp)
}

var usageTable = table[*allotv1.Usage]{
	col("Meter", (*allotv1.Usage).GetMeter),
	col("Used", func(u *allotv1.Usage) string {
		return noted(number(u.GetUsed()), onlyIf(u.GetReserved() > 0, number(u.GetReserved())+" reserved"))
	}),
	col("Limit", func(u *allotv1.Usage) string { return maybeNumber(u.Limit) }),
	detail("Hard limit", func(u *allotv1.Usage) string { return maybeNumber(u.HardLimit) }),
	detail("Remaining", func(u *allotv1.Usage) string { return maybeNumber(u.Remaining) }),
	col("State", func(u *allotv1.Usage) string { return noted(word(u.GetState()), onlyIf(u.GetAnomalous(), "spike")) }),
	col("Period", func(u *allotv1.Usage) string { return instant(u.GetPeriodStart()) + " to " + instant(u.GetPeriodEnd()) }),
	detail("Warning", (*allotv1.Usage).GetBanner),
}

var usageResultTable = table[*allotv1.UsageResult]{
	detail("Event", (*allotv1.UsageResult).GetId),
	detail("Outcome", func(r *allotv1.UsageResult) string { return noted(word(r.GetOutcome()), r.GetMessage()) }),
}
