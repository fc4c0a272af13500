import { Button, FocusTrap, Group, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Copyable } from "./Copyable";
import { Notice } from "./Notice";

interface Props {
  /** Which secret it is, as in "signing secret". */
  label: string;
  secret: string;
  onDone: () => void;
  /** What to do with it. */
  children: ReactNode;
}

/** A new secret, in place of the dialog's form that made it. The keyboard goes to the button that copies it. */
export function ShownOnce({ label, secret, onDone, children }: Props) {
  return (
    <FocusTrap>
      <Stack>
        <Notice tone="warn">Copy the {label} now. It won't be shown again.</Notice>
        <Copyable label={label}>{secret}</Copyable>
        <Text size="sm">{children}</Text>
        <Group justify="flex-end">
          <Button onClick={onDone}>Done</Button>
        </Group>
      </Stack>
    </FocusTrap>
  );
}
