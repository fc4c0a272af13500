import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { ConfirmButton } from "@/ui/Confirm";
import type { Scope } from "./scope";
import { ScopeName } from "./ScopeName";
import { Value } from "./Value";

export function RemoveSetting({ id, name, setting }: { id: string; name: string; setting: Scope & { value: string } }) {
  return (
    <ConfirmButton
      inRow
      label="Remove"
      title={`Remove ${name}`}
      method={PolicyService.method.deletePolicyKey}
      request={(reason) => ({ id, reason })}
      reason="optional"
      done={`The setting of ${name} was removed.`}
    >
      The value <Value>{setting.value}</Value> is lost for the scope{" "}
      <strong>
        <ScopeName of={setting} />
      </strong>
      , with any change that this setting holds for later. An earlier setting there applies in its place, or else a wider scope's,
      or else the default.
    </ConfirmButton>
  );
}
