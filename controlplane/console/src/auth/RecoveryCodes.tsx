import { Button, Group, Stack } from "@mantine/core";
import { save } from "@/api/download";
import { Copyable } from "@/ui/Copyable";
import { Notice } from "@/ui/Notice";

export function RecoveryCodes({ codes, onSaved }: { codes: string[]; onSaved: () => void }) {
  const text = codes.join("\n");
  return (
    <Stack>
      <Notice tone="warn" title="You won't see these again.">
        If you lose your authenticator app, each code signs you in once.
      </Notice>
      <Copyable label="recovery codes">{text}</Copyable>
      <Group justify="flex-end" gap="xs">
        <Button variant="default" onClick={() => save("allot-recovery-codes.txt", [text, "\n"])}>
          Download codes
        </Button>
        <Button onClick={onSaved}>I have saved them</Button>
      </Group>
    </Stack>
  );
}
