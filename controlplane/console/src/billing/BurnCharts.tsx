import { timestampDate } from "@bufbuild/protobuf/wkt";
import { SimpleGrid } from "@mantine/core";
import { formatMoney } from "@/format/money";
import { useOrg } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { TimeChart } from "@/ui/TimeChart";
import { Money, When } from "@/ui/values";
import { projectFunds } from "./projection";
import { useBalance, useBurn } from "./useBalance";

const asMoney = (currency: string) => (minor: number) => formatMoney(BigInt(Math.round(minor)), currency);

/** The last week's rent, and the way to the cut-off. An org that has never rented gets neither, and loads no chart code. */
export function BurnCharts() {
  return (
    <Loaded query={useBurn()}>
      {({ burn }) =>
        burn?.startedAt && (
          <SimpleGrid cols={{ base: 1, lg: burn.currentPerHourMinor > 0n ? 2 : 1 }} spacing="lg">
            <Section
              title="Burn"
              about={
                <>
                  Rent in each hour of the last week, and in this one so far. In all, <Money minor={burn.spentMinor} /> since{" "}
                  <When at={burn.startedAt} dayOnly />.
                </>
              }
            >
              {burn.hours.some(({ spentMinor }) => spentMinor > 0n) ? (
                <TimeChart
                  label="Rent by hour"
                  kind={burn.hours.length > 48 ? "area" : "bar"}
                  points={burn.hours
                    .flatMap(({ start, spentMinor }) => (start ? [{ at: timestampDate(start), rent: Number(spentMinor) }] : []))
                    .reverse()}
                  series={[{ key: "rent", label: "Rent" }]}
                  format={asMoney(burn.currency)}
                />
              ) : (
                <Empty title="No rent in the last week" />
              )}
            </Section>
            {burn.currentPerHourMinor > 0n && <Projection />}
          </SimpleGrid>
        )
      }
    </Loaded>
  );
}

function Projection() {
  const { allowance } = useOrg();
  const { data, dataUpdatedAt } = useBalance();
  if (!data?.balance) return null;
  const { balance } = data;
  const { points, cutoff } = projectFunds(balance, allowance?.maxBalanceMinor, dataUpdatedAt);
  return (
    <Section
      title="Projected funds"
      about={
        balance.cutoffAt ? (
          <>
            At this cost, all allocations are released on <When at={balance.cutoffAt} />.
          </>
        ) : (
          "At this cost, the funds don't run out."
        )
      }
    >
      <TimeChart
        label="Projected funds"
        kind="line"
        points={points}
        series={[{ key: "funds", label: "Funds", dashed: true }]}
        format={asMoney(balance.currency)}
        marks={cutoff && [{ at: cutoff, label: "Cut-off" }]}
      />
    </Section>
  );
}
