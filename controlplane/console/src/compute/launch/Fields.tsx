import { Checkbox, Group, NativeSelect, NumberInput, Radio, SimpleGrid, Stack, Text, TextInput } from "@mantine/core";
import type { UseFormReturnType } from "@mantine/form";
import { useState } from "react";
import type { Sku } from "@/gen/allot/v1/sku_pb";
import { useOrg } from "@/session/session";
import { MoneyInput } from "@/ui/inputs";
import { Section } from "@/ui/Page";
import { Money } from "@/ui/values";
import { AccessSelect, CodeArea, KeysInput, TtlInput } from "../fields";
import { ProjectSelect } from "../ProjectSelect";
import { freeNodesOf, gpusOf } from "../sku";
import type { Draft } from "./draft";
import classes from "./Launch.module.css";

export function Fields({ form, skus, unfolded }: { form: UseFormReturnType<Draft>; skus: Sku[]; unfolded: boolean }) {
  const org = useOrg();
  const [isOpen, setOpen] = useState(unfolded);
  const hidesProblem = ["maxPricePerHourMinor", "startupScript"].some((field) => field in form.errors);
  const regions = (skus.find(({ code }) => code === form.values.sku)?.availability ?? []).map(({ region, freeNodes, demo }) => ({
    value: region,
    label: `${region} (${freeNodes} free${demo ? ", demo" : ""})`,
  }));
  return (
    <Section>
      <TextInput label="Name" required maxLength={100} autoComplete="off" placeholder="train" {...form.getInputProps("name")} />
      <Radio.Group label="SKU" value={form.values.sku} onChange={(sku) => form.setValues({ sku, region: "" })}>
        <div className={classes.choices}>
          {skus.map((sku) => (
            <Choice key={sku.id} sku={sku} />
          ))}
        </div>
      </Radio.Group>
      <SimpleGrid cols={{ base: 1, xs: 2 }}>
        <NativeSelect
          label="Region"
          data={[{ value: "", label: "Any with room" }, ...regions]}
          {...form.getInputProps("region")}
        />
        <NumberInput label="Nodes" required allowDecimal={false} allowNegative={false} {...form.getInputProps("nodeCount")} />
      </SimpleGrid>
      <Checkbox
        label="Wait in the queue if too few nodes are free"
        {...form.getInputProps("waitForCapacity", { type: "checkbox" })}
      />
      <ProjectSelect label="Project" orgId={org.id} none="No project" {...form.getInputProps("projectId")} />
      <TtlInput {...form.getInputProps("ttl")} />
      <KeysInput {...form.getInputProps("sshPublicKeys")} />
      <details className={classes.more} open={isOpen || hidesProblem} onToggle={(event) => setOpen(event.currentTarget.open)}>
        <summary>More options</summary>
        <Stack mt="sm">
          <AccessSelect {...form.getInputProps("access")} />
          <MoneyInput
            label="Price limit"
            description="Refuses a node that costs more than this an hour. A launch never accepts more than the price shown."
            {...form.getInputProps("maxPricePerHourMinor")}
          />
          <CodeArea
            label="Startup script"
            description="It runs once on each node, in the background, as the allocation's user."
            placeholder="#!/bin/bash"
            rows={6}
            {...form.getInputProps("startupScript")}
          />
        </Stack>
      </details>
    </Section>
  );
}

function Choice({ sku }: { sku: Sku }) {
  return (
    <Radio.Card value={sku.code} className={classes.choice}>
      <Group gap="sm" wrap="nowrap" align="flex-start">
        <Radio.Indicator size="xs" mt={2} />
        <div>
          <Text size="sm" fw={600}>
            {sku.code}
          </Text>
          <Text size="xs" c="dimmed">
            {gpusOf(sku)}
          </Text>
          <Text size="xs">
            <Money minor={sku.pricePerHourMinor} currency={sku.currency} /> an hour · {freeNodesOf(sku) || "none"} free
            {sku.availability.some(({ demo }) => demo) && " · demo"}
          </Text>
        </div>
      </Group>
    </Radio.Card>
  );
}
