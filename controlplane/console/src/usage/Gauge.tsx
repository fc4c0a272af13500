import { Group, Paper, Progress, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { Tone } from "@/ui/tone";

interface Props {
  name: string;
  used: bigint;
  /** Undefined for no limit. */
  limit?: bigint;
  format: (amount: bigint) => string;
  tone: Tone;
  status?: ReactNode;
  /** Small print. Each that is not a sentence is left out. */
  notes: (string | false | undefined)[];
}

/** How much of one limit is used. */
export function Gauge({ name, used, limit, format, tone, status, notes }: Props) {
  const percent = limit ? Number((used * 100n) / limit) : 100;
  return (
    <Paper withBorder p="sm" role="group" aria-label={name}>
      <Stack gap={6}>
        <Group justify="space-between" gap="xs" mih={22}>
          <Text size="sm" fw={600}>
            {name}
          </Text>
          {status}
        </Group>
        <Text size="sm" c="dimmed">
          <Text span size="lg" fw={650} c="var(--mantine-color-text)">
            {format(used)}
          </Text>{" "}
          {limit === undefined ? "with no limit" : `of ${format(limit)} (${percent}%)`}
        </Text>
        {limit !== undefined && (
          <Progress aria-label={`${name}, share used`} value={Math.min(percent, 100)} color={`var(--${tone}-text)`} />
        )}
        <Text size="xs" c="dimmed">
          {notes.filter(Boolean).join(" ")}
        </Text>
      </Stack>
    </Paper>
  );
}
