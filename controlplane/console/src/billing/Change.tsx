import { Text } from "@mantine/core";
import { formatMoney } from "@/format/money";
import { useSession } from "@/session/session";
import { Money } from "@/ui/values";
import { Aside } from "./Aside";

/** What a transfer, or a sum of them, did to the balance, with any money that passed the balance by. */
export function Change({ of }: { of: { amountMinor: bigint; directMinor: bigint; writtenOffMinor: bigint } }) {
  const { currency } = useSession().caller;
  return (
    <>
      <Text span inherit c={of.amountMinor > 0n ? "var(--good-text)" : undefined}>
        <Money minor={of.amountMinor} signed />
      </Text>
      <Aside>{of.directMinor > 0n && `${formatMoney(of.directMinor, currency)} paid directly`}</Aside>
      <Aside>{of.directMinor < 0n && `${formatMoney(-of.directMinor, currency)} paid back directly`}</Aside>
      <Aside>{of.writtenOffMinor > 0n && `${formatMoney(of.writtenOffMinor, currency)} written off`}</Aside>
    </>
  );
}
