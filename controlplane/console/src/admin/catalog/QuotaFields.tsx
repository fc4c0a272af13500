import { useQuery } from "@connectrpc/connect-query";
import { ActionIcon, Button, Checkbox, Fieldset, Group, NativeSelect, Stack, Text, TextInput } from "@mantine/core";
import type { UseFormReturnType } from "@mantine/form";
import { X } from "lucide-react";
import { MeterService } from "@/gen/allot/v1/meter_service_pb";
import { ErrorNotice } from "@/ui/Notice";
import type { PlanDraft } from "./planDraft";
import { quotaDraft } from "./quota";

/** A plan's quotas, one for each meter at most. */
export function QuotaFields({ form }: { form: UseFormReturnType<PlanDraft> }) {
  const meters = useQuery(MeterService.method.listMeters, { pageSize: 1000 });
  const { quotas } = form.values;
  const unused = (meters.data?.meters ?? [])
    .map(({ code }) => code)
    .filter((code) => quotas.every(({ meter }) => meter !== code));
  return (
    <Fieldset legend="Quotas for each period" miw={0}>
      <Stack gap="sm">
        {quotas.map(({ meter, soft }, i) => (
          <Group key={i} role="group" aria-label={`Quota of ${meter}`} align="flex-start" gap="xs">
            <NativeSelect label="Meter" flex="1 1 110px" data={[meter, ...unused]} {...form.getInputProps(`quotas.${i}.meter`)} />
            <TextInput label="Limit" flex="1 1 110px" inputMode="numeric" required {...form.getInputProps(`quotas.${i}.limit`)} />
            <TextInput
              label="Refuse past %"
              w={105}
              inputMode="numeric"
              disabled={soft}
              {...form.getInputProps(`quotas.${i}.hardPercent`)}
            />
            <Checkbox label="Never refuse" mt={33} {...form.getInputProps(`quotas.${i}.soft`, { type: "checkbox" })} />
            <ActionIcon
              variant="default"
              mt={29}
              aria-label={`Remove the quota of ${meter}`}
              onClick={() => form.removeListItem("quotas", i)}
            >
              <X size={16} />
            </ActionIcon>
          </Group>
        ))}
        <ErrorNotice error={meters.error} retry={meters.refetch} />
        <Group gap="sm">
          <Button
            variant="default"
            size="xs"
            disabled={unused.length === 0}
            onClick={() => form.insertListItem("quotas", quotaDraft(unused[0] ?? ""))}
          >
            Add quota
          </Button>
          <Text size="xs" c="dimmed">
            A meter with no quota has no limit.
          </Text>
        </Group>
      </Stack>
    </Fieldset>
  );
}
