import { useQuery } from "@connectrpc/connect-query";
import { Group, Select, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { Lines } from "@/admin/Lines";
import { refusalOf } from "@/api/refusal";
import { useAction } from "@/api/useAction";
import { usePages } from "@/api/usePages";
import type { PolicyKey, PolicyKeyDefinition } from "@/gen/allot/v1/policy_key_pb";
import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Status } from "@/ui/Status";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";
import { RemoveSetting } from "./RemoveSetting";
import { ScopeName } from "./ScopeName";
import { ScopePicker } from "./ScopePicker";
import { SettingForm } from "./SettingForm";
import { isScheduled } from "./SetValue";
import { KeyName, Value } from "./Value";

/** The values that someone has set, in any scope, with those dated ahead. */
export function Settings() {
  const can = useCan();
  const [key, setKey] = useState<string | null>(null);
  const [scope, setScope] = useState({ scope: "", scopeId: "" });
  const pages = usePages(PolicyService.method.listPolicyKeys, { key: key ?? "", ...scope });
  const known = useQuery(PolicyService.method.listPolicyKeyDefinitions, { pageSize: 1000 }, { staleTime: Infinity });
  const definitions = new Map(known.data?.definitions.map((definition) => [definition.key, definition]));
  return (
    <Stack>
      <Group align="flex-end" gap="sm">
        <ScopePicker label="Scope" scopes={["", "global", "plan", "org", "user"]} value={scope} onChange={setScope} />
        <Select
          label="Key"
          placeholder="Any"
          flex="1 1 220px"
          searchable
          clearable
          nothingFoundMessage="No key matches"
          data={[...definitions.keys()]}
          error={known.error && refusalOf(known.error).message}
          value={key}
          onChange={setKey}
        />
      </Group>
      <PagedTable
        label="Settings"
        pages={pages}
        rows={(reply) => reply.policyKeys}
        rowKey={(setting) => setting.id}
        empty={<Empty title="Nothing is set here">Set a key on the tab Values in force. Until then it has its default.</Empty>}
        columns={[
          {
            title: "Key",
            cell: (setting) => <Lines main={<KeyName>{setting.key}</KeyName>}>{setting.reason}</Lines>,
          },
          { title: "Scope", cell: (setting) => <ScopeName of={setting} /> },
          { title: "Value", cell: (setting) => <DatedValue of={setting} /> },
          {
            title: "Last set",
            cell: (setting) => (
              <Lines main={<When at={setting.updatedAt} dayOnly />}>
                <Name id={setting.updatedBy} />
              </Lines>
            ),
          },
          can("policy.write") && {
            title: "Actions",
            kind: "actions",
            cell: (setting) => {
              const definition = definitions.get(setting.key);
              return (
                <>
                  {definition && (
                    <DialogButton inRow label="Edit" title={`Edit ${setting.key}`} size="lg">
                      {(close) => <EditSetting setting={setting} definition={definition} close={close} />}
                    </DialogButton>
                  )}
                  <RemoveSetting id={setting.id} name={setting.key} setting={setting} />
                </>
              );
            },
          },
        ]}
      />
    </Stack>
  );
}

function DatedValue({ of: setting }: { of: PolicyKey }) {
  const scheduled = isScheduled(setting);
  return (
    <>
      <Value>{setting.value}</Value> {scheduled && <Status tone="busy">Scheduled</Status>}
      {setting.effectiveAt && (
        <Text size="xs" c="dimmed">
          From <When at={setting.effectiveAt} />
          {scheduled && setting.priorValue !== undefined && `, and ${setting.priorValue} until then`}
        </Text>
      )}
    </>
  );
}

function EditSetting(props: { setting: PolicyKey; definition: PolicyKeyDefinition; close: () => void }) {
  const [setting] = useState(props.setting);
  const update = useAction(PolicyService.method.updatePolicyKey, { done: `${setting.key} was saved.`, onSuccess: props.close });
  return (
    <SettingForm
      definition={props.definition}
      subject={setting}
      initial={setting}
      action={update}
      close={props.close}
      onSave={(draft) =>
        update.mutate({ id: setting.id, ...draft, clear: draft.effectiveAt ? [] : ["effective_at"], expected: setting })
      }
    />
  );
}
