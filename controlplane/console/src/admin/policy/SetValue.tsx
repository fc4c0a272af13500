import { timestampDate } from "@bufbuild/protobuf/wkt";
import { useQuery } from "@connectrpc/connect-query";
import { useState } from "react";
import { useAction } from "@/api/useAction";
import type { PolicyKey, PolicyKeyDefinition, PolicyValue } from "@/gen/allot/v1/policy_key_pb";
import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { Loaded, Loading } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { When } from "@/ui/values";
import type { Scope } from "./scope";
import { SettingForm, type Draft } from "./SettingForm";
import { Value } from "./Value";

interface Props {
  definition: PolicyKeyDefinition;
  inForce: PolicyValue;
  subject: Scope;
  close: () => void;
}

export const isScheduled = ({ effectiveAt }: PolicyKey) => effectiveAt !== undefined && timestampDate(effectiveAt) > new Date();

/** Gives a key a value in one scope. With a date it adds a setting; without, it changes the one in force there, if any. */
export function SetValue(props: Props) {
  const settings = useQuery(
    PolicyService.method.listPolicyKeys,
    { key: props.definition.key, ...props.subject },
    { refetchOnMount: "always" },
  );
  if (!settings.isFetchedAfterMount) return <Loading />;
  return <Loaded query={settings}>{({ policyKeys }) => <Fields {...props} settings={policyKeys} />}</Loaded>;
}

function Fields({ definition, inForce, subject, settings, close }: Props & { settings: PolicyKey[] }) {
  const [present] = useState(settings.find(({ id }) => id === inForce.policyKeyId));
  const options = { done: `${definition.key} was saved.`, onSuccess: close };
  const create = useAction(PolicyService.method.createPolicyKey, options);
  const update = useAction(PolicyService.method.updatePolicyKey, options);

  function save(draft: Draft) {
    create.reset();
    update.reset();
    if (!present || draft.effectiveAt) create.mutate({ key: definition.key, ...subject, ...draft });
    else update.mutate({ id: present.id, ...draft, clear: isScheduled(present) ? ["effective_at"] : [], expected: present });
  }

  return (
    <SettingForm
      definition={definition}
      subject={subject}
      initial={{ value: inForce.value, reason: "" }}
      action={update.isIdle ? create : update}
      onSave={save}
      close={close}
    >
      {settings.filter(isScheduled).map((setting) => (
        <Notice key={setting.id} tone="busy">
          It becomes <Value>{setting.value}</Value> on <When at={setting.effectiveAt} />.{" "}
          {setting.id === present?.id ? "A value with no date calls that off." : "That still happens, unless you remove it."}
        </Notice>
      ))}
    </SettingForm>
  );
}
