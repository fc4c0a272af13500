import { useQuery } from "@connectrpc/connect-query";
import { SimpleGrid } from "@mantine/core";
import { usePages } from "@/api/usePages";
import { formatBytes, formatCount } from "@/format/amount";
import { formatMoney } from "@/format/money";
import { StorageService } from "@/gen/allot/v1/storage_service_pb";
import { MeterState, type Usage } from "@/gen/allot/v1/usage_pb";
import { UsageService } from "@/gen/allot/v1/usage_service_pb";
import { useCan, useOrg } from "@/session/session";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { Pager } from "@/ui/Table";
import type { Tone } from "@/ui/tone";
import { When } from "@/ui/values";
import { Gauge } from "./Gauge";
import { useMeters } from "./useMeters";

const looks: Partial<Record<MeterState, [Tone, string]>> = {
  [MeterState.ALERT]: ["busy", "Filling up"],
  [MeterState.SOFT_LIMIT]: ["warn", "Near the quota"],
  [MeterState.EXCEEDED]: ["bad", "Quota used up"],
  [MeterState.BLOCKED]: ["bad", "Blocked"],
};

/** Where the OrgContext's org stands with each meter, and with its storage. It needs usage.read. */
export function Quotas() {
  const can = useCan();
  const pages = usePages(UsageService.method.listUsage, { orgId: useOrg().id }, { refetchInterval: 30_000 });
  const period = pages.query.data?.usages[0];
  return (
    <Section
      title="Quotas"
      about={
        period && (
          <>
            Meters count from <When at={period.periodStart} />, and reset on <When at={period.periodEnd} />.
          </>
        )
      }
    >
      <Loaded query={pages.query}>
        {({ usages }) => (
          <SimpleGrid cols={{ base: 1, xs: 2 }}>
            {usages.map((usage) => (
              <MeterGauge key={usage.meter} usage={usage} />
            ))}
            {!pages.next && can("storage.read") && <StorageGauge />}
          </SimpleGrid>
        )}
      </Loaded>
      <Pager pages={pages} />
    </Section>
  );
}

function MeterGauge({ usage }: { usage: Usage }) {
  const { name, unit, price } = useMeters()(usage.meter);
  const look = looks[usage.state];
  return (
    <Gauge
      name={name}
      used={usage.used}
      limit={usage.limit}
      format={formatCount}
      tone={look?.[0] ?? "busy"}
      status={look && <Status tone={look[0]}>{look[1]}</Status>}
      notes={[
        usage.hardLimit !== undefined && `Use is refused past ${formatCount(usage.hardLimit)}.`,
        usage.limit !== undefined && usage.hardLimit === undefined && "Use past the quota is still accepted.",
        usage.reserved > 0n && `${formatCount(usage.reserved)} more are reserved.`,
        price && `${formatMoney(price.priceMinor, price.currency)} for each ${formatCount(price.perUnits)} ${unit || "units"}.`,
        usage.anomalous && "There was a spike lately.",
      ]}
    />
  );
}

function StorageGauge() {
  return (
    <Loaded query={useQuery(StorageService.method.getStorageUsage, { orgId: useOrg().id })} rows={2}>
      {({ usage }) =>
        usage && (
          <Gauge
            name="Storage"
            used={usage.usedBytes}
            limit={usage.quotaBytes}
            format={formatBytes}
            tone={usage.usedBytes >= usage.quotaBytes ? "bad" : "busy"}
            notes={[`${formatCount(usage.files)} of ${formatCount(usage.maxFiles)} files and folders.`, "Storage doesn't reset."]}
          />
        )
      }
    </Loaded>
  );
}
