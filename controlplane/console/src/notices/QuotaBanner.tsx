import { useQuery } from "@connectrpc/connect-query";
import { formatCount, plural } from "@/format/amount";
import { words } from "@/format/words";
import { MeterState } from "@/gen/allot/v1/usage_pb";
import { UsageService } from "@/gen/allot/v1/usage_service_pb";
import { orgPath, useOrg } from "@/session/session";
import { Notice } from "@/ui/Notice";
import { When } from "@/ui/values";
import { Step } from "./Step";

/** Tells of the quota that is worst off, once any has reached its soft limit. */
export function QuotaBanner() {
  const org = useOrg();
  const { data } = useQuery(UsageService.method.listUsage, { orgId: org.id, pageSize: 100 }, { refetchInterval: 60_000 });
  const [worst, ...others] = data?.usages.filter(({ banner }) => banner).sort((a, b) => b.state - a.state) ?? [];
  if (!worst) return null;

  const { meter, used, limit = 0n, state, periodEnd } = worst;
  const blocked = state === MeterState.BLOCKED;
  const share = used < limit ? `${(used * 100n) / limit}% used` : "used up";
  return (
    <Notice
      tone={blocked ? "bad" : "warn"}
      title={`The quota of ${words(meter).toLowerCase()} is ${share}.`}
      action={<Step to={orgPath(org, "usage")}>See usage</Step>}
    >
      That is {formatCount(used)} of {formatCount(limit)}. {blocked ? "More is refused until" : "It starts again on"}{" "}
      <When at={periodEnd} dayOnly />.
      {others.length > 0 && ` Near or past the limit too: ${plural(others.length, "other quota")}.`}
    </Notice>
  );
}
