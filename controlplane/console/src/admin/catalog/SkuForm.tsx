import { SimpleGrid, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { DriftNote } from "@/admin/DriftNote";
import { edits } from "@/api/edits";
import { useAction } from "@/api/useAction";
import { isMoney, parseMoney, toDecimal } from "@/format/money";
import { isWhole, parseInt32 } from "@/format/whole";
import type { Sku } from "@/gen/allot/v1/sku_pb";
import { SkuService } from "@/gen/allot/v1/sku_service_pb";
import { useSession } from "@/session/session";
import { Form } from "@/ui/Form";
import { MoneyInput } from "@/ui/inputs";

/** Creates a SKU, or changes the one given. */
export function SkuForm(props: { sku?: Sku; close: () => void }) {
  const { currency } = useSession().caller;
  const [sku] = useState(props.sku);
  const initialValues = {
    code: sku?.code ?? "",
    gpuModel: sku?.gpuModel ?? "",
    gpuCount: String(sku?.gpuCount ?? 1),
    pricePerHourMinor: sku ? toDecimal(sku.pricePerHourMinor, currency) : "",
  };
  const fieldsOf = (draft: typeof initialValues) => ({
    code: draft.code.trim(),
    gpuModel: draft.gpuModel.trim(),
    gpuCount: parseInt32(draft.gpuCount),
    pricePerHourMinor: parseMoney(draft.pricePerHourMinor, currency),
  });
  const form = useForm({ initialValues, validate: { gpuCount: isWhole(0, 1024), pricePerHourMinor: isMoney(currency) } });
  const options = { form, done: "The SKU was saved.", onSuccess: props.close };
  const create = useAction(SkuService.method.createSku, options);
  const update = useAction(SkuService.method.updateSku, options);
  return (
    <Form
      action={sku ? update : create}
      submit={sku ? "Save SKU" : "Create SKU"}
      onCancel={props.close}
      onSubmit={form.onSubmit((draft) =>
        sku
          ? update.mutate({ id: sku.id, ...edits(fieldsOf(initialValues), fieldsOf(draft)), expected: sku })
          : create.mutate(fieldsOf(draft)),
      )}
    >
      <TextInput
        label="Code"
        description="Nodes and allocations name their SKU by it."
        placeholder="h100-8x"
        required
        data-autofocus
        {...form.getInputProps("code")}
      />
      <TextInput label="GPU model" placeholder="NVIDIA H100 SXM 80GB" {...form.getInputProps("gpuModel")} />
      <SimpleGrid cols={{ base: 1, xs: 2 }}>
        <TextInput
          label="GPUs per node"
          description="A node with fewer is held."
          inputMode="numeric"
          required
          {...form.getInputProps("gpuCount")}
        />
        <MoneyInput
          label="Price per node-hour"
          description="For new allocations."
          required
          {...form.getInputProps("pricePerHourMinor")}
        />
      </SimpleGrid>
      {sku && <DriftNote of="SKU" />}
    </Form>
  );
}
