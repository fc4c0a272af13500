import type { DescEnum } from "@bufbuild/protobuf";
import { NativeSelect } from "@mantine/core";
import { enumOptions } from "@/format/words";

interface Props {
  label: string;
  /** The words for no filter, which is the enum's unspecified value. */
  all: string;
  schema: DescEnum;
  value: number;
  onChange: (value: number) => void;
}

/** Narrows a list to one of an enum's values. */
export function EnumFilter({ label, all, schema, value, onChange }: Props) {
  return (
    <NativeSelect
      aria-label={label}
      value={value}
      onChange={(event) => onChange(Number(event.target.value))}
      data={[{ value: "0", label: all }, ...enumOptions(schema)]}
    />
  );
}
