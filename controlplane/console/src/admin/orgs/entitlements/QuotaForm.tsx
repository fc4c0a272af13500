import { useQuery } from "@connectrpc/connect-query";
import { Checkbox, NativeSelect, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { quotaChecks, quotaDraft, readQuota } from "@/admin/catalog/quota";
import { useAction } from "@/api/useAction";
import { EntitlementService } from "@/gen/allot/v1/entitlement_service_pb";
import type { QuotaOverride } from "@/gen/allot/v1/entitlements_pb";
import { MeterService } from "@/gen/allot/v1/meter_service_pb";
import type { Quota } from "@/gen/allot/v1/plan_pb";
import { useOrg } from "@/session/session";
import { Form } from "@/ui/Form";
import { Loaded } from "@/ui/Loaded";

interface Props {
  /** The quota to change. Without one, the form asks for a meter. */
  present?: { meter: string; quota: Quota; override?: QuotaOverride };
  /** The meters that have a quota already. */
  limited?: string[];
  close: () => void;
}

export function QuotaForm({ present, limited = [], close }: Props) {
  const orgId = useOrg().id;
  const [expected] = useState(present?.override);
  const meters = useQuery(MeterService.method.listMeters, { pageSize: 1000 });
  const form = useForm({ initialValues: quotaDraft(present?.meter ?? "", present?.quota), validate: quotaChecks });
  const options = { done: "The quota is saved.", onSuccess: close };
  const create = useAction(EntitlementService.method.createQuotaOverride, options);
  const update = useAction(EntitlementService.method.updateQuotaOverride, options);
  const save = form.onSubmit((draft) => {
    const quota = readQuota(draft);
    if (expected) update.mutate({ id: expected.id, quota, expected });
    else create.mutate({ orgId, meter: draft.meter, quota });
  });
  return (
    <Form action={expected ? update : create} submit="Save quota" onCancel={close} onSubmit={save}>
      {!present && (
        <Loaded query={meters} rows={1}>
          {(reply) => {
            const free = reply.meters.filter(({ code }) => !limited.includes(code));
            const none = { value: "", label: free.length > 0 ? "Choose a meter" : "Every meter has a quota" };
            const data = [none, ...free.map(({ code, displayName }) => ({ value: code, label: displayName || code }))];
            return <NativeSelect label="Meter" required data={data} {...form.getInputProps("meter")} />;
          }}
        </Loaded>
      )}
      <TextInput
        label="Limit"
        description="It holds for this org alone, from the present period on."
        inputMode="numeric"
        required
        data-autofocus
        {...form.getInputProps("limit")}
      />
      <Checkbox label="Only warn, and never refuse use" {...form.getInputProps("soft", { type: "checkbox" })} />
      <TextInput
        label="Refuse use past"
        description="A percentage of the limit. 100 is a strict cap."
        inputMode="numeric"
        rightSection="%"
        disabled={form.values.soft}
        {...form.getInputProps("hardPercent")}
      />
    </Form>
  );
}
