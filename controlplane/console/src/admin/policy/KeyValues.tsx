import { Group, Stack, Text } from "@mantine/core";
import { SlidersHorizontal } from "lucide-react";
import { useState } from "react";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { usePages } from "@/api/usePages";
import { words } from "@/format/words";
import type { PolicyValue } from "@/gen/allot/v1/policy_key_pb";
import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { boundsOf } from "./definition";
import { RemoveSetting } from "./RemoveSetting";
import { everyone, isChosen, type Scope } from "./scope";
import { ScopeName } from "./ScopeName";
import { ScopePicker } from "./ScopePicker";
import { SetValue } from "./SetValue";
import { KeyName, Value } from "./Value";

/** Every key with its value in force and where that comes from: for one org, or else for whomever the reader chooses. */
export function KeyValues({ orgId }: { orgId?: string }) {
  const [chosen, setChosen] = useState(everyone);
  const [usersOrg, setUsersOrg] = useState("");
  const [search, setSearch] = useState("");
  const subject = orgId ? { scope: "org", scopeId: orgId } : chosen;
  return (
    <Stack>
      <Group align="flex-end" gap="sm">
        {!orgId && (
          <ScopePicker label="As seen for" scopes={["global", "plan", "org", "user"]} value={chosen} onChange={setChosen} />
        )}
        {subject.scope === "user" && (
          <OrgPicker label="In org" flex="1 1 200px" value={usersOrg} onChange={(id) => setUsersOrg(id ?? "")} />
        )}
        <SearchInput label="Search keys" onSearch={setSearch} />
      </Group>
      {isChosen(subject) ? (
        // With a key of its own, one subject's rows never stand in for another's while those load.
        <Values key={subject.scopeId + usersOrg} subject={subject} usersOrg={usersOrg} search={search} />
      ) : (
        <Empty icon={SlidersHorizontal} title={`Choose the ${subject.scope}`}>
          You will see each key's value for them, and which scope supplies it.
        </Empty>
      )}
    </Stack>
  );
}

function Values({ subject, usersOrg, search }: { subject: Scope; usersOrg: string; search: string }) {
  const can = useCan();
  const idOf = (scope: string) => (subject.scope === scope ? subject.scopeId : "");
  const pages = usePages(PolicyService.method.listPolicyValues, {
    search,
    planId: idOf("plan"),
    orgId: subject.scope === "user" ? usersOrg : idOf("org"),
    userId: idOf("user"),
  });
  return (
    <PagedTable
      label="Policy keys"
      pages={pages}
      rows={(reply) => reply.values}
      rowKey={(row) => row.definition?.key ?? ""}
      empty={<Empty title="No key matches">The search looks at keys' names and descriptions.</Empty>}
      columns={[
        { title: "Key", cell: (row) => <About of={row} /> },
        { title: "In force", cell: (row) => <Value>{row.value}</Value> },
        { title: "Comes from", cell: (row) => <Source of={row} /> },
        can("policy.write") && {
          title: "Actions",
          kind: "actions",
          cell: (row) => <Actions of={row} subject={subject} />,
        },
      ]}
    />
  );
}

function About({ of: { definition } }: { of: PolicyValue }) {
  if (!definition) return null;
  return (
    <>
      <KeyName>{definition.key}</KeyName>
      <Text size="sm">{definition.description}</Text>
      <Text size="xs" c="dimmed">
        Default <Value>{definition.defaultValue}</Value> · {boundsOf(definition)}
      </Text>
    </>
  );
}

function Source({ of }: { of: PolicyValue }) {
  if (of.scope === "default") return <Status tone="plain">Default</Status>;
  return (
    <Text size="sm" fw={600} c="var(--busy-text)">
      <ScopeName of={of} />
    </Text>
  );
}

function Actions({ of: inForce, subject }: { of: PolicyValue; subject: Scope }) {
  const { definition } = inForce;
  if (!definition) return null;
  if (!definition.scopes.includes(subject.scope)) {
    return (
      <Text size="xs" c="dimmed">
        {definition.scopes.length === 1 ? `${words(definition.scopes.join())} only` : `Not set by ${subject.scope}`}
      </Text>
    );
  }
  return (
    <>
      {inForce.scope === subject.scope && <RemoveSetting id={inForce.policyKeyId} name={definition.key} setting={inForce} />}
      <DialogButton inRow label="Set" title={`Set ${definition.key}`} size="lg">
        {(close) => <SetValue definition={definition} inForce={inForce} subject={subject} close={close} />}
      </DialogButton>
    </>
  );
}
