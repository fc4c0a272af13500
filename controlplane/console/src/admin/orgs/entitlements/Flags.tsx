import { Flag } from "lucide-react";
import { useAction } from "@/api/useAction";
import { usePages } from "@/api/usePages";
import { EntitlementService } from "@/gen/allot/v1/entitlement_service_pb";
import type { FeatureFlag } from "@/gen/allot/v1/entitlements_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";
import { useMayChange } from "../useMayChange";
import { NewSwitchForm, OnOff } from "./switches";

export function Flags() {
  const mayChange = useMayChange("entitlement.write");
  const pages = usePages(EntitlementService.method.listFeatureFlags, { orgId: useOrg().id });
  const add = mayChange && (
    <DialogButton inRow label="Add flag">
      {(close) => <NewFlag close={close} />}
    </DialogButton>
  );
  return (
    <Section title="Feature flags" about="Switches that your services read. Allot itself doesn't act on them." actions={add}>
      <PagedTable
        label="Feature flags"
        pages={pages}
        rows={(reply) => reply.featureFlags}
        rowKey={(flag) => flag.id}
        columns={[
          { title: "Flag", cell: (flag) => flag.key },
          { title: "State", cell: (flag) => <FlagSwitch flag={flag} /> },
          { title: "Added", cell: (flag) => <When dayOnly at={flag.createdAt} /> },
          mayChange && { title: "Actions", kind: "actions", cell: (flag) => <DeleteFlag flag={flag} /> },
        ]}
        empty={
          <Empty icon={Flag} title="No flags">
            A flag that is not set counts as off.
          </Empty>
        }
      />
    </Section>
  );
}

function FlagSwitch({ flag }: { flag: FeatureFlag }) {
  const update = useAction(EntitlementService.method.updateFeatureFlag, { toastErrors: true });
  const set = (enabled: boolean) => update.mutate({ id: flag.id, enabled, expected: flag });
  return <OnOff name={flag.key} on={flag.enabled} busy={update.isPending} onChange={set} />;
}

function NewFlag({ close }: { close: () => void }) {
  const orgId = useOrg().id;
  const create = useAction(EntitlementService.method.createFeatureFlag, { done: "The flag is set.", onSuccess: close });
  return (
    <NewSwitchForm
      label="Key"
      submit="Add flag"
      action={create}
      onCancel={close}
      onSubmit={(key, enabled) => create.mutate({ orgId, key, enabled })}
    />
  );
}

function DeleteFlag({ flag }: { flag: FeatureFlag }) {
  return (
    <ConfirmButton
      inRow
      label="Delete"
      title={`Delete ${flag.key}`}
      method={EntitlementService.method.deleteFeatureFlag}
      request={() => ({ id: flag.id })}
      done="The flag is deleted."
    >
      Services will read {flag.key} as off for this org.
    </ConfirmButton>
  );
}
