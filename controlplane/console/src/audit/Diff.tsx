import type { JsonObject } from "@bufbuild/protobuf";
import { Stack, Text } from "@mantine/core";
import { Json } from "@/ui/Json";
import { Table } from "@/ui/Table";
import { changesBetween } from "./changes";
import classes from "./Diff.module.css";

/** The fields that changed, side by side, over the whole record for whoever wants it. */
export function Diff({ before, after }: { before?: JsonObject; after?: JsonObject }) {
  return (
    <Stack gap="xs" className={classes.diff}>
      <Table
        label="Changes"
        rows={changesBetween(before, after)}
        rowKey={(change) => change.field}
        columns={[
          { title: "Field", cell: (change) => change.field },
          before !== undefined && {
            title: "Before",
            cell: (change) => change.before && <del data-tone="bad">{change.before}</del>,
          },
          after !== undefined && { title: "After", cell: (change) => change.after && <ins data-tone="good">{change.after}</ins> },
        ]}
        empty={<Text size="sm">No recorded field changed. Secrets are not recorded.</Text>}
      />
      <details>
        <summary>Whole record</summary>
        <Json label="record" value={{ before, after }} />
      </details>
    </Stack>
  );
}
