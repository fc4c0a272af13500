import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect } from "@mantine/core";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { refusalOf } from "@/api/refusal";
import { words } from "@/format/words";
import { PlanService } from "@/gen/allot/v1/plan_service_pb";
import { CallerPicker } from "./CallerPicker";
import type { Scope } from "./scope";

interface Props {
  label: string;
  /** The kinds to offer. An empty one reads "Any". */
  scopes: string[];
  value: Scope;
  onChange: (scope: Scope) => void;
  required?: boolean;
}

/** A kind of scope and then the plan, org or user, as fields for a Group. */
export function ScopePicker({ label, scopes, value: { scope, scopeId }, onChange, required }: Props) {
  const plans = useQuery(PlanService.method.listPlans, { pageSize: 1000 }, { enabled: scope === "plan" });
  const choose = (id: string | null) => onChange({ scope, scopeId: id ?? "" });
  const field = { flex: "1 1 200px", required };
  return (
    <>
      <NativeSelect
        label={label}
        miw={130}
        data={scopes.map((value) => ({ value, label: words(value || "any") }))}
        value={scope}
        onChange={(event) => onChange({ scope: event.target.value, scopeId: "" })}
      />
      {scope === "plan" && (
        <NativeSelect
          {...field}
          label="Plan"
          data={[
            { value: "", label: "Choose a plan" },
            ...(plans.data?.plans ?? []).map(({ id, code }) => ({ value: id, label: code })),
          ]}
          error={plans.error && refusalOf(plans.error).message}
          value={scopeId}
          onChange={(event) => choose(event.target.value)}
        />
      )}
      {scope === "org" && <OrgPicker {...field} label="Org" value={scopeId} onChange={choose} />}
      {scope === "user" && <CallerPicker {...field} value={scopeId} onChange={choose} />}
    </>
  );
}
