import { useQuery } from "@connectrpc/connect-query";
import { Puzzle } from "lucide-react";
import { useAction } from "@/api/useAction";
import { EntitlementService } from "@/gen/allot/v1/entitlement_service_pb";
import type { Entitlements, ModuleOverride } from "@/gen/allot/v1/entitlements_pb";
import type { Plan } from "@/gen/allot/v1/plan_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Table } from "@/ui/Table";
import { useMayChange } from "../useMayChange";
import { NewSwitchForm, OnOff } from "./switches";

interface Module {
  name: string;
  inPlan: boolean;
  override?: ModuleOverride;
}

/** The modules of the plan and those that are overridden, each with what decides it. */
export function Modules({ entitlements: { orgId, planCode, modules }, plan }: { entitlements: Entitlements; plan?: Plan }) {
  const mayChange = useMayChange("entitlement.write");
  const query = useQuery(EntitlementService.method.listModuleOverrides, { orgId, pageSize: 1000 });
  const rows = (overrides: ModuleOverride[]) =>
    [...new Set([...modules, ...overrides.map(({ module }) => module)])].sort().map((name): Module => {
      const override = overrides.find(({ module }) => module === name);
      return { name, override, inPlan: plan?.modules.includes(name) ?? !override };
    });
  const add = mayChange && (
    <DialogButton inRow label="Add module">
      {(close) => <NewModule close={close} />}
    </DialogButton>
  );
  return (
    <Section title="Modules" about="Switching one overrides the plan, for this org alone." actions={add}>
      <Loaded query={query}>
        {({ moduleOverrides }) => (
          <Table
            label="Modules"
            rows={rows(moduleOverrides)}
            rowKey={({ name }) => name}
            columns={[
              { title: "Module", cell: ({ name }) => name },
              { title: "State", cell: (module) => <ModuleSwitch module={module} /> },
              {
                title: "Comes from",
                cell: ({ override, inPlan }) =>
                  override ? `An override. The plan has it ${inPlan ? "on" : "off"}` : `Plan ${planCode}`,
              },
              mayChange && { title: "Actions", kind: "actions", cell: (module) => <RemoveOverride module={module} /> },
            ]}
            empty={
              <Empty icon={Puzzle} title="No modules">
                Its plan has none. Add one to open a feature or a model to this org.
              </Empty>
            }
          />
        )}
      </Loaded>
    </Section>
  );
}

function ModuleSwitch({ module: { name, override } }: { module: Module }) {
  const orgId = useOrg().id;
  const create = useAction(EntitlementService.method.createModuleOverride, { toastErrors: true });
  const update = useAction(EntitlementService.method.updateModuleOverride, { toastErrors: true });
  const set = (enabled: boolean) =>
    override ? update.mutate({ id: override.id, enabled, expected: override }) : create.mutate({ orgId, module: name, enabled });
  return <OnOff name={name} on={override?.enabled ?? true} busy={create.isPending || update.isPending} onChange={set} />;
}

function NewModule({ close }: { close: () => void }) {
  const orgId = useOrg().id;
  const create = useAction(EntitlementService.method.createModuleOverride, { done: "The module is set.", onSuccess: close });
  return (
    <NewSwitchForm
      label="Module"
      submit="Add module"
      action={create}
      onCancel={close}
      onSubmit={(module, enabled) => create.mutate({ orgId, module, enabled })}
    />
  );
}

function RemoveOverride({ module: { name, inPlan, override } }: { module: Module }) {
  if (!override) return null;
  return (
    <ConfirmButton
      inRow
      harmless={inPlan || !override.enabled}
      label="Remove override"
      title={`Remove override of ${name}`}
      method={EntitlementService.method.deleteModuleOverride}
      request={() => ({ id: override.id })}
      done="The override is removed."
    >
      The org will follow its plan, in which {name} is {inPlan ? "on" : "off"}.
    </ConfirmButton>
  );
}
