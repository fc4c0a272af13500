import { createClient } from "@connectrpc/connect";
import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect } from "@mantine/core";
import { ChartColumn } from "lucide-react";
import { useState } from "react";
import { transport } from "@/api/transport";
import { formatCompact } from "@/format/amount";
import { UsageFormat, UsageInterval, UsageService } from "@/gen/allot/v1/usage_service_pb";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { TimeChart } from "@/ui/TimeChart";
import { ExportMenu } from "./ExportMenu";
import { pointsOf } from "./spans";
import { useMeters } from "./useMeters";
import { useSpan } from "./useSpan";

/** One meter's use over time. */
export function History() {
  const { id: orgId, slug } = useOrg();
  const meterOf = useMeters();
  const { span, now, since, input } = useSpan("Span of the chart");
  const [chosen, setChosen] = useState("");
  // With no interval there is one sum for each meter that was used.
  const totals = useQuery(UsageService.method.queryUsage, { orgId, since, pageSize: 1000 });
  const meters = totals.data?.sums.map((sum) => sum.meter) ?? [];
  const meter = meters.includes(chosen) ? chosen : meters[0];
  const series = useQuery(
    UsageService.method.queryUsage,
    { orgId, since, meter, interval: span.interval, pageSize: 100 },
    { enabled: meter !== undefined },
  );

  const events = (format: UsageFormat) => () =>
    createClient(UsageService, transport).exportUsage({ orgId, since, meter, format });
  return (
    <Section
      title="Over time"
      about="Days and months are those of UTC."
      actions={
        <>
          {meter && (
            <NativeSelect
              aria-label="Meter"
              maw={220}
              data={meters.map((code) => ({ value: code, label: meterOf(code).name }))}
              value={meter}
              onChange={(event) => setChosen(event.target.value)}
            />
          )}
          {input}
          {meter && (
            <ExportMenu
              label="Export this meter's events"
              files={[
                { label: "Events as CSV", name: `${slug}-${meter}.csv`, pieces: events(UsageFormat.CSV) },
                { label: "Events as Parquet", name: `${slug}-${meter}.parquet`, pieces: events(UsageFormat.PARQUET) },
              ]}
            />
          )}
        </>
      }
    >
      <Loaded query={meter ? series : totals} rows={6}>
        {({ sums }) =>
          meter ? (
            <TimeChart
              label={`${meterOf(meter).name} over time`}
              kind="bar"
              points={pointsOf(span, now, sums)}
              series={[{ key: "used", label: meterOf(meter).name }]}
              format={formatCompact}
              utcDays={span.interval !== UsageInterval.HOUR}
            />
          ) : (
            <Empty icon={ChartColumn} title="Nothing was used in this span">
              Calls to models show here, as does the usage that your services record.
            </Empty>
          )
        }
      </Loaded>
    </Section>
  );
}
