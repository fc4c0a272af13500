import type { ReactNode } from "react";
import { formatDuration } from "@/format/time";
import type { Balance } from "@/gen/allot/v1/ledger_pb";
import { useOrg } from "@/session/session";
import { Facts, Stat, Stats } from "@/ui/Facts";
import { Section } from "@/ui/Page";
import { Money, When } from "@/ui/values";

const unlessZero = (minor: bigint) => minor !== 0n && <Money minor={minor} />;

/** A balance: what is left, how fast it goes, and what it is made of. */
export function Funds({ balance, actions }: { balance: Balance; actions?: ReactNode }) {
  const { allowance } = useOrg();
  const burning = balance.burnPerHourMinor > 0n;
  return (
    <>
      <Stats>
        <Stat label="Available" value={<Money minor={balance.availableMinor} />}>
          {balance.availableMinor < 0n ? "The next money in pays this off" : "After holds, and rent until now"}
        </Stat>
        <Stat label="Cost per hour" value={<Money minor={balance.burnPerHourMinor} />}>
          {burning ? "Of the active allocations" : "No rent is running"}
        </Stat>
        <Stat label="Runway" value={balance.runwaySeconds === undefined ? "—" : formatDuration(balance.runwaySeconds)}>
          {balance.cutoffAt ? (
            <>
              Cut-off on <When at={balance.cutoffAt} />
            </>
          ) : (
            "No cut-off in sight"
          )}
        </Stat>
      </Stats>
      <Section title="Balance" about="Allowance is spent first, then what is borrowed, credit, and paid funds." actions={actions}>
        <Facts
          of={{
            Total: <Money minor={balance.amountMinor} />,
            Allowance: (allowance !== undefined || balance.allowanceMinor !== 0n) && <Money minor={balance.allowanceMinor} />,
            Borrowed: unlessZero(balance.borrowedMinor),
            Credit: <Money minor={balance.creditMinor} />,
            "Paid funds": <Money minor={balance.paidMinor} />,
            "On hold": unlessZero(balance.heldMinor),
            "Owed from later allowances": unlessZero(balance.owedMinor),
            "Monthly allowance": allowance && (
              <>
                <Money minor={allowance.monthlyMinor} />
                {allowance.maxBalanceMinor !== undefined && (
                  <>
                    , saved up to <Money minor={allowance.maxBalanceMinor} />
                  </>
                )}
              </>
            ),
            "Next allowance": balance.nextAllowanceAt && (
              <>
                <Money minor={balance.nextAllowanceMinor} /> on <When at={balance.nextAllowanceAt} />
              </>
            ),
          }}
        />
      </Section>
    </>
  );
}
