import { Anchor, Group, Paper, Stack, Text, Title } from "@mantine/core";
import { useDocumentTitle } from "@mantine/hooks";
import { ChevronLeft } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";

interface Heading {
  title: string;
  /** A sentence under the title. */
  about?: ReactNode;
  /** Shown beside the title. */
  status?: ReactNode;
  actions?: ReactNode;
  children?: ReactNode;
}

function Head({ order, title, about, status, actions }: Heading & { order: 1 | 2 }) {
  return (
    <Group justify="space-between" align="flex-start" gap="sm">
      <Stack gap={2} flex="1 1 260px" miw={0}>
        <Group gap="sm">
          <Title order={order}>{title}</Title>
          {status}
        </Group>
        {about && (
          <Text component="div" size="sm" c="dimmed">
            {about}
          </Text>
        )}
      </Stack>
      {actions && <Group gap="xs">{actions}</Group>}
    </Group>
  );
}

/** A page's one main heading, over its sections. */
export function Page({ back, ...heading }: Heading & { back?: { to: string; label: string } }) {
  useDocumentTitle(`${heading.title} · Allot`);
  return (
    <Stack gap="lg">
      <Stack gap={6}>
        {back && (
          <Anchor component={Link} to={back.to} fz="sm" w="fit-content" display="flex">
            <ChevronLeft size={20} /> {back.label}
          </Anchor>
        )}
        <Head order={1} {...heading} />
      </Stack>
      {heading.children}
    </Stack>
  );
}

/** A card, with a heading if it has a title. */
export function Section({ title, children, ...heading }: Partial<Heading>) {
  return (
    <Paper component="section" aria-label={title} withBorder p="md" miw={0}>
      <Stack gap="md">
        {title && <Head order={2} title={title} {...heading} />}
        {children}
      </Stack>
    </Paper>
  );
}
