import { Text } from "@mantine/core";
import type { ReactNode } from "react";

/** A quiet second line in a table's cell, if there is anything to say. */
export function Aside({ children }: { children: ReactNode }) {
  if (!children) return null;
  return (
    <Text size="xs" c="dimmed">
      {children}
    </Text>
  );
}
