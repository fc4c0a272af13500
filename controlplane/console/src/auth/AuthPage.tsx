import { Paper, Stack, Text, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import type { ReactNode } from "react";
import { Brand } from "@/app/Brand";
import { Notice } from "@/ui/Notice";

interface Props {
  title: string;
  about?: ReactNode;
  /** Other ways on, under the card. */
  footer?: ReactNode;
  children?: ReactNode;
}

/** The one card that someone sees on their way in. */
export function AuthPage({ title, about, footer, children }: Props) {
  useDocumentTitle(`${title} · Allot`);
  return (
    <Stack component="main" maw={448} mx="auto" px="sm" pt="10vh" pb="xl" gap="lg">
      <Stack align="center">
        <Brand />
      </Stack>
      {!isSecureContext && (
        <Notice tone="bad" title="You can't sign in at this address.">
          A browser keeps the session's cookie only over HTTPS or on localhost. Open Allot at its https address, or through a
          tunnel to localhost.
        </Notice>
      )}
      <Paper withBorder p={{ base: "md", xs: "xl" }}>
        <Stack>
          <Stack gap={4}>
            <Title order={1}>{title}</Title>
            {about && (
              <Text size="sm" c="dimmed" style={{ overflowWrap: "anywhere" }}>
                {about}
              </Text>
            )}
          </Stack>
          {children}
        </Stack>
      </Paper>
      {footer && (
        <Text size="sm" c="dimmed" ta="center">
          {footer}
        </Text>
      )}
    </Stack>
  );
}
