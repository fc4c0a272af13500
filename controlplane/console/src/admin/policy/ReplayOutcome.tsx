import { Text } from "@mantine/core";
import { formatCount, plural } from "@/format/amount";
import { words } from "@/format/words";
import type { Replay, ReplayCounts } from "@/gen/allot/v1/decision_service_pb";
import { Notice } from "@/ui/Notice";
import { Table, type Column } from "@/ui/Table";
import { Name, When } from "@/ui/values";

const changes = [
  ["newlyDenied", "Newly denied"],
  ["newlyAllowed", "Newly allowed"],
  ["newlyWarned", "Newly warned"],
  ["noLongerWarned", "No longer warned"],
] as const;

const mostOrgs = 20;

/** Which requests a proposal would have decided otherwise, and whose. */
export function ReplayOutcome({ of: { examined, counts, orgs, examples } }: { of: Replay }) {
  if (examined === 0n) return <Notice tone="plain">The log has no decision in this time that it could change.</Notice>;
  const replayed = `${plural(examined, "decision")} replayed.`;
  const found = counts ? changes.filter(([change]) => counts[change] > 0n) : [];
  if (!counts || found.length === 0) return <Notice tone="good">{replayed} None would change.</Notice>;

  const byOrg = Object.entries(orgs).sort(
    ([, a], [, b]) => Number(b.newlyDenied - a.newlyDenied) || Number(b.newlyWarned - a.newlyWarned),
  );
  return (
    <>
      <Notice tone={counts.newlyDenied > 0n ? "warn" : "busy"} title={replayed}>
        {found.map(([change, title]) => `${title}: ${plural(counts[change], "request")}.`).join(" ")}
        {counts.errors > 0n && ` The rule fails to run on ${formatCount(counts.errors)} of them.`}
      </Notice>
      <Table
        label="Changes by org"
        rows={byOrg.slice(0, mostOrgs)}
        rowKey={([slug]) => slug}
        empty={null}
        columns={[
          { title: "Org", cell: ([slug]) => slug || "No org" },
          ...found.map(([change, title]): Column<[string, ReplayCounts]> => ({
            title,
            kind: "number",
            cell: ([, ofOrg]) => formatCount(ofOrg[change]),
          })),
        ]}
      />
      {byOrg.length > mostOrgs && (
        <Text size="sm" c="dimmed">
          And {plural(byOrg.length - mostOrgs, "more org")}.
        </Text>
      )}
      <Table
        label="Examples"
        rows={examples}
        rowKey={(example) => example.decisionId}
        empty={null}
        columns={[
          {
            title: "Example",
            cell: (example) => (
              <>
                {example.action} by <Name id={example.actorId} /> {example.org && `in ${example.org}`}
                <Text size="xs" c="dimmed">
                  <When at={example.createdAt} />
                </Text>
              </>
            ),
          },
          { title: "Change", cell: (example) => `${words(example.change)}: ${example.message}` },
        ]}
      />
    </>
  );
}
