import { timestampMs } from "@bufbuild/protobuf/wkt";
import { formatDuration } from "@/format/time";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { Stat, Stats } from "@/ui/Facts";
import { Money, When } from "@/ui/values";
import { hourlyMinor, isActive, isLive } from "../life";

/** What an allocation has cost, what it costs, and for how long. */
export function Cost({ allocation, now }: { allocation: Allocation; now: number }) {
  const { activeAt, billedUntil, expiresAt, ttl, currency } = allocation;
  const isBilled = isActive(allocation) && !allocation.billingPausedAt;
  const between = (from: number, to: number) => formatDuration((to - from) / 1000);
  return (
    <Stats>
      <Stat label="Cost so far" value={<Money minor={allocation.chargedMinor} currency={currency} />}>
        As posted to the ledger
      </Stat>
      <Stat label={isBilled ? "Burn" : "Price"} value={<Money minor={hourlyMinor(allocation)} currency={currency} />}>
        {isBilled ? "An hour" : "An hour, not being billed"}
      </Stat>
      {activeAt && (
        <Stat label="Active for" value={between(timestampMs(activeAt), billedUntil ? timestampMs(billedUntil) : now)}>
          From <When at={activeAt} />
        </Stat>
      )}
      {isLive(allocation) && (
        <Stat label="Time left" value={expiresAt ? between(now, timestampMs(expiresAt)) : ttl || "No limit"}>
          {expiresAt ? (
            <>
              Until <When at={expiresAt} />
            </>
          ) : ttl ? (
            "From when it is active"
          ) : (
            "It runs until it is released"
          )}
        </Stat>
      )}
    </Stats>
  );
}
