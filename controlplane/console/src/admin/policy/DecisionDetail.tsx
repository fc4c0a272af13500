import { useQuery } from "@connectrpc/connect-query";
import { Anchor, Checkbox, Stack, Text, Title } from "@mantine/core";
import { useState } from "react";
import { Link } from "react-router";
import { plural } from "@/format/amount";
import { words } from "@/format/words";
import type { Decision, KeyInForce } from "@/gen/allot/v1/decision_pb";
import { DecisionService } from "@/gen/allot/v1/decision_service_pb";
import { Facts } from "@/ui/Facts";
import { Json } from "@/ui/Json";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { Table } from "@/ui/Table";
import { Name, When } from "@/ui/values";
import { RuleMode } from "./RuleMode";
import { ScopeName } from "./ScopeName";
import { KeyName, Value } from "./Value";
import { Verdict } from "./Verdict";

/** Why a request was decided as it was: the grounds, the rules and keys as they stood, and what the rules saw. */
export function DecisionDetail({ id }: { id: string }) {
  const query = useQuery(DecisionService.method.getDecision, { id });
  return <Loaded query={query}>{({ decision }) => decision && <Explanation of={decision} />}</Loaded>;
}

function Explanation({ of: decision }: { of: Decision }) {
  const grounds = [
    ...decision.denials.map((ground) => ({ ground, tone: "bad" as const })),
    ...decision.warnings.map((ground) => ({ ground, tone: "warn" as const })),
  ];
  return (
    <Stack>
      {grounds.map(({ ground, tone }, i) => (
        <Notice key={i} tone={tone} title={`${ground.rule || words(ground.reason)}:`}>
          {ground.message}
        </Notice>
      ))}
      <Facts
        of={{
          Result: <Verdict of={decision} />,
          When: <When at={decision.createdAt} />,
          Org: decision.orgId && <Name id={decision.orgId} />,
          By: <Name id={decision.actorId} />,
          "Role in the org": words(decision.role),
          "Platform role": words(decision.platformRole),
          "Permission needed": decision.permission,
          Request: decision.requestId,
          "A sample of": decision.weight > 1 && plural(decision.weight, "request"),
        }}
      />
      <Title order={3}>Rules that were asked</Title>
      <Table
        label="Rules that were asked"
        rows={decision.rules}
        rowKey={(rule) => rule.id}
        empty={<Text size="sm">None. The built-in checks decided alone.</Text>}
        columns={[
          {
            title: "Rule",
            cell: (rule) => (
              <Anchor component={Link} to={`/admin/rules/${rule.id}`}>
                {rule.name}
              </Anchor>
            ),
          },
          { title: "Version", cell: (rule) => rule.version },
          { title: "Scope", cell: (rule) => words(rule.scope) },
          { title: "Mode", cell: (rule) => <RuleMode mode={rule.mode} /> },
        ]}
      />
      {decision.keys.length > 0 && <KeysThen keys={decision.keys} />}
      {decision.input && (
        <>
          <Title order={3}>What the rules saw</Title>
          <Json label="Input" value={decision.input} />
        </>
      )}
    </Stack>
  );
}

function KeysThen({ keys }: { keys: KeyInForce[] }) {
  const [all, setAll] = useState(false);
  return (
    <>
      <Title order={3}>Policy keys as they stood</Title>
      <Checkbox
        label="Also show the defaults that no rule reads"
        checked={all}
        onChange={(event) => setAll(event.target.checked)}
      />
      <Table
        label="Policy keys as they stood"
        rows={keys.filter(({ used, scope }) => all || used || scope !== "default")}
        rowKey={({ key }) => key}
        empty={<Text size="sm">Every key had its default.</Text>}
        columns={[
          { title: "Key", cell: ({ key }) => <KeyName>{key}</KeyName> },
          { title: "Value", cell: ({ value }) => <Value>{value}</Value> },
          { title: "Came from", cell: (key) => <ScopeName of={key} /> },
          { title: "Read by a rule", cell: ({ used }) => used && "Yes" },
        ]}
      />
    </>
  );
}
