import { Text } from "@mantine/core";

/** Allot can't tell which objects Terraform manages, so each form that changes one says what follows if it does. */
export function DriftNote({ of }: { of: string }) {
  return (
    <Text size="xs" c="dimmed">
      If Terraform manages this {of}, a change here shows as drift, and the next apply undoes it.
    </Text>
  );
}
