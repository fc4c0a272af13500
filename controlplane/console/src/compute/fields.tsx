import { NativeSelect, Textarea, TextInput } from "@mantine/core";
import type { NativeSelectProps, TextareaProps, TextInputProps } from "@mantine/core";

// The fields that a launch and a later change have in common.

export function CodeArea(props: TextareaProps) {
  const input = { fontFamily: "var(--mantine-font-family-monospace)", fontSize: 13 };
  return <Textarea rows={3} resize="vertical" spellCheck={false} autoCapitalize="off" styles={{ input }} {...props} />;
}

export function KeysInput(props: TextareaProps) {
  return (
    <CodeArea
      label="SSH public keys"
      description="One on a line. The terminal and allot ssh need none."
      placeholder="ssh-ed25519 AAAA… you@laptop"
      {...props}
    />
  );
}

export const accessWords = { private: "Its owner and the org's owners", org: "Everyone in the org" };

export function AccessSelect(props: NativeSelectProps) {
  const data = Object.entries(accessWords).map(([value, label]) => ({ value, label }));
  return <NativeSelect label="Access" description="Who may enter it. All share one Unix user." data={data} {...props} />;
}

export function TtlInput(props: TextInputProps) {
  return (
    <TextInput
      label="Time to live"
      description="It is released once it has been active this long, such as 8h or 7d."
      placeholder="No limit"
      autoComplete="off"
      maxLength={64}
      {...props}
    />
  );
}
