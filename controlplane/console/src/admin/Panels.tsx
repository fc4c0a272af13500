import { Stack, Tabs } from "@mantine/core";
import type { ReactNode } from "react";

/** Tabs within a page, by their names. Only the open one is mounted, so only it calls the server. */
export function Panels({ label, of }: { label: string; of: Record<string, ReactNode> }) {
  const panels = Object.values(of);
  return (
    <Tabs defaultValue="0" keepMounted={false}>
      <Tabs.List aria-label={label}>
        {Object.keys(of).map((name, i) => (
          <Tabs.Tab key={name} value={String(i)}>
            {name}
          </Tabs.Tab>
        ))}
      </Tabs.List>
      {panels.map((panel, i) => (
        <Tabs.Panel key={i} value={String(i)} pt="md">
          <Stack>{panel}</Stack>
        </Tabs.Panel>
      ))}
    </Tabs>
  );
}
