import { Text } from "@mantine/core";
import type { ReactNode } from "react";

/** A table's cell with a main line, and a quiet one under it. */
export function Lines({ main, strong, children }: { main: ReactNode; strong?: boolean; children?: ReactNode }) {
  return (
    <>
      <Text component="div" inherit fw={strong ? 600 : undefined}>
        {main}
      </Text>
      <Text component="div" size="xs" c="dimmed">
        {children}
      </Text>
    </>
  );
}
