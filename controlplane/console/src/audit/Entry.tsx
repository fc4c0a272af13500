import { timestampDate } from "@bufbuild/protobuf/wkt";
import { Button, Group, Stack, Text } from "@mantine/core";
import type { AuditEntry } from "@/gen/allot/v1/audit_pb";
import { Facts } from "@/ui/Facts";
import { Notice } from "@/ui/Notice";
import { Name } from "@/ui/values";
import { Diff } from "./Diff";
import type { Filter } from "./filter";
import { Actor, Target } from "./parties";

const exactly = new Intl.DateTimeFormat("en", { dateStyle: "medium", timeStyle: "long", hourCycle: "h23" });

const relations = [
  ["actorId", "Same actor"],
  ["targetId", "Same target"],
  ["correlationId", "Same request"],
] as const;

/** All that an entry records, and the ways to those that are related. */
export function Entry({ entry, onFollow }: { entry: AuditEntry; onFollow: (related: Partial<Filter>) => void }) {
  return (
    <Stack>
      {entry.denied && <Notice tone="warn">This call was denied, and changed nothing.</Notice>}
      <Facts
        of={{
          Time: entry.createdAt && exactly.format(timestampDate(entry.createdAt)),
          Actor: <Actor entry={entry} />,
          Target: <Target entry={entry} />,
          Org: <Name id={entry.orgId} otherwise="Platform" />,
          Reason: entry.reason,
          Address: entry.address,
          "User agent": entry.userAgent,
          "Actor ID": entry.actorId,
          "Impersonator ID": entry.impersonatorId,
          "Target ID": entry.targetId,
          "Correlation ID": entry.correlationId,
        }}
      />
      {(entry.before ?? entry.after) && <Diff before={entry.before} after={entry.after} />}
      <Group gap="xs">
        <Text size="sm" c="dimmed">
          Related entries
        </Text>
        {relations.map(
          ([field, label]) =>
            entry[field] && (
              <Button key={field} size="compact-sm" variant="default" onClick={() => onFollow({ [field]: entry[field] })}>
                {label}
              </Button>
            ),
        )}
      </Group>
    </Stack>
  );
}
