import { Text } from "@mantine/core";

/** A key's name, which may break after a dot or an underscore. */
export function KeyName({ children }: { children: string }) {
  return (
    <Text span ff="monospace" fz={13} fw={600}>
      {children.split(/(?<=[._])/).map((part, i) => (
        <span key={i}>
          {part}
          <wbr />
        </span>
      ))}
    </Text>
  );
}

/** A key's value, spelled as Terraform and the CLI take it. */
export function Value({ children }: { children: string }) {
  return (
    <Text span inherit ff="monospace">
      {children || "(none)"}
    </Text>
  );
}
