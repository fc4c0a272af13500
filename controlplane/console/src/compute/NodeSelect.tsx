import { NativeSelect } from "@mantine/core";

interface Props {
  /** What a screen reader calls it, as in "Node of the terminal". */
  label: string;
  count: number;
  value: number;
  onChange: (node: number) => void;
}

/** Chooses one of a cluster's nodes, counted from 0. It shows nothing for a single node. */
export function NodeSelect({ label, count, value, onChange }: Props) {
  if (count < 2) return null;
  const data = Array.from({ length: count }, (_, node) => ({ value: String(node), label: `Node ${node}` }));
  return <NativeSelect aria-label={label} data={data} value={value} onChange={(event) => onChange(Number(event.target.value))} />;
}
