import { Loaded } from "@/ui/Loaded";
import { BurnCharts } from "./BurnCharts";
import { FirstLaunch, FirstTopUp } from "./FirstSteps";
import { Funds } from "./Funds";
import { useBalance, useBurn } from "./useBalance";

/** The org's money at a glance. Until it has rented anything, the next step comes first. */
export function Overview() {
  const funds = useBalance();
  const rent = useBurn();
  return (
    <Loaded query={funds}>
      {({ balance }) => (
        <Loaded query={rent}>
          {({ burn }) => {
            if (!balance) return null;
            const isNew = !burn?.startedAt;
            if (isNew && balance.amountMinor === 0n && !balance.nextAllowanceAt) return <FirstTopUp />;
            return (
              <>
                {isNew && balance.availableMinor > 0n && <FirstLaunch />}
                <Funds balance={balance} />
                <BurnCharts />
              </>
            );
          }}
        </Loaded>
      )}
    </Loaded>
  );
}
