import { Button, Group, Text } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useAction } from "@/api/useAction";
import { digitsOf, formatMoney, isMoney, parseMoney, toDecimal } from "@/format/money";
import { PaymentService } from "@/gen/allot/v1/payment_service_pb";
import { useOrg, useSession } from "@/session/session";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";
import { goToCheckout, returnUrl } from "./stripe";
import { usePolicyValue } from "./usePolicyValue";

export function TopUpForm({ onCancel }: { onCancel?: () => void }) {
  const orgId = useOrg().id;
  const { currency } = useSession().caller;
  const least = usePolicyValue(orgId, "billing.minimum_deposit_minor");
  const most = usePolicyValue(orgId, "billing.maximum_deposit_minor");
  const bounds = least && most && `${formatMoney(BigInt(least), currency)} to ${formatMoney(BigInt(most), currency)}`;
  const fits = (minor: bigint) => !least || !most || (minor >= BigInt(least) && minor <= BigInt(most));
  const scale = digitsOf(currency) > 2 ? 10n : 1n;
  const usual = [2500n, 10000n, 50000n, 100000n].map((minor) => minor * scale).filter(fits);

  const form = useForm({
    initialValues: { amountMinor: "" },
    validate: {
      amountMinor: (text) => {
        const minor = parseMoney(text, currency);
        if (minor === undefined) return isMoney(currency)(text);
        return fits(minor) ? null : `Give an amount from ${bounds}.`;
      },
    },
  });
  const action = useAction(PaymentService.method.createTopUp, { form, leaves: true, onSuccess: goToCheckout });

  return (
    <Form
      action={action}
      submit="Continue to payment"
      onCancel={onCancel}
      onSubmit={form.onSubmit(({ amountMinor }) =>
        action.mutate({ orgId, currency, amountMinor: parseMoney(amountMinor, currency), returnUrl: returnUrl() }),
      )}
    >
      <MoneyInput
        label="Amount"
        description={bounds && `From ${bounds}.`}
        required
        data-autofocus
        {...form.getInputProps("amountMinor")}
      />
      <Group gap="xs">
        {usual.map((minor) => (
          <Button
            key={minor}
            size="xs"
            variant="default"
            onClick={() => form.setFieldValue("amountMinor", toDecimal(minor, currency))}
          >
            {formatMoney(minor, currency)}
          </Button>
        ))}
      </Group>
      <Text size="sm" c="dimmed">
        You pay on Stripe's page, and come back here. Allot never sees your card.
      </Text>
    </Form>
  );
}
