import { Text } from "@mantine/core";
import type { ReactNode } from "react";

export const nameOfPerson = ({ name, email }: { name: string; email: string }) => name || email;

/** A name over an email, with perhaps a mark beside the name. */
export function Person({ name, email, children }: { name: string; email: string; children?: ReactNode }) {
  return (
    <>
      <Text span inherit fw={600} mr={6}>
        {nameOfPerson({ name, email })}
      </Text>
      {children}
      {name && (
        <Text size="xs" c="dimmed">
          {email}
        </Text>
      )}
    </>
  );
}
