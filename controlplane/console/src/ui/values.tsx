import { timestampDate, type Timestamp } from "@bufbuild/protobuf/wkt";
import { useQuery } from "@tanstack/react-query";
import { use } from "react";
import { nameOf } from "@/api/names";
import { formatMoney } from "@/format/money";
import { formatDay, formatTime } from "@/format/time";
import { OrgContext, useSession } from "@/session/session";

/** An amount in minor units, in the deployment's currency unless it names its own. */
export function Money({ minor, currency, signed }: { minor: bigint; currency?: string; signed?: boolean }) {
  const { caller } = useSession();
  return <span className="unbroken">{formatMoney(minor, currency || caller.currency, { signed })}</span>;
}

/** A time in the reader's zone, with the exact one on hover. */
export function When({ at, dayOnly, otherwise = "—" }: { at?: Timestamp; dayOnly?: boolean; otherwise?: string }) {
  if (!at) return otherwise;
  const date = timestampDate(at);
  return (
    <time className="unbroken" dateTime={date.toISOString()} title={date.toISOString()}>
      {dayOnly ? formatDay(date) : formatTime(date)}
    </time>
  );
}

/** What an ID is called, the ID itself if it has no name, or "…" while that is being asked. */
export function useName(id: string): string {
  const orgId = use(OrgContext)?.id ?? "";
  const name = useQuery({
    queryKey: ["name", orgId, id],
    queryFn: () => nameOf(orgId, id),
    enabled: id !== "",
    staleTime: 60_000,
  });
  return name.isLoading ? "…" : (name.data ?? id);
}

export function Name({ id, otherwise = "—" }: { id: string; otherwise?: string }) {
  const name = useName(id);
  return id === "" ? otherwise : <span title={id}>{name}</span>;
}
