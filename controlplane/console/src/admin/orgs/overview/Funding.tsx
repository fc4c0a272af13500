import { BalanceStatus } from "@/billing/BalanceStatus";
import { useBalance } from "@/billing/useBalance";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Money, When } from "@/ui/values";
import { describeAllowance } from "../allowance";
import { SetAllowance } from "../SetAllowance";
import { useMayChange } from "../useMayChange";

export function Funding() {
  const org = useOrg();
  const query = useBalance();
  const actions = useMayChange("org.write") && (
    <>
      <SetAllowance inRow />
      {org.allowance && (
        <ConfirmButton
          inRow
          label="End allowance"
          method={OrgService.method.updateOrg}
          request={() => ({ id: org.id, expected: org, clear: ["allowance"] })}
          done="The allowance is ended."
        >
          The org gets no more monthly grants, and its allocations are released when its funds run out. It keeps what it has. What
          it has borrowed waits for a later allowance.
        </ConfirmButton>
      )}
    </>
  );
  return (
    <Section title="Funding" actions={actions}>
      <Loaded query={query} rows={1}>
        {({ balance }) => (
          <Facts
            of={{
              "Available funds": balance && <Money minor={balance.availableMinor} />,
              State: <BalanceStatus />,
              Allowance: org.allowance ? describeAllowance(org.allowance, org.currency) : "None",
              "Cut-off": balance?.cutoffAt && <When at={balance.cutoffAt} />,
            }}
          />
        )}
      </Loaded>
    </Section>
  );
}
