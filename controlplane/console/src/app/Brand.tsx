import { Group, Text } from "@mantine/core";
import mark from "./mark.svg";

export function Brand() {
  return (
    <Group gap={10} wrap="nowrap">
      <img src={mark} alt="" width={22} height={22} />
      <Text fw={700} size="lg">
        Allot
      </Text>
    </Group>
  );
}
