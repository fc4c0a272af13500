import { Divider, Group, Paper, SimpleGrid, Stack, Text, Title } from "@mantine/core";
import { Cpu } from "lucide-react";
import { usePages } from "@/api/usePages";
import { plural } from "@/format/amount";
import type { Sku } from "@/gen/allot/v1/sku_pb";
import { SkuService } from "@/gen/allot/v1/sku_service_pb";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Notice } from "@/ui/Notice";
import { Page, Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { Pager } from "@/ui/Table";
import { Money } from "@/ui/values";
import { LaunchLink } from "./LaunchLink";
import { demoWarning, freeNodesOf, gpusOf } from "./sku";

export default function Catalog() {
  const pages = usePages(SkuService.method.listSkus, { pageSize: 24 }, { refetchInterval: 10_000 });
  return (
    <Page title="Catalog" about="What can be rented, and what is free now. Rent is billed by the second.">
      <Loaded query={pages.query}>
        {({ skus }) => (
          <>
            {skus.length === 0 && <EmptyCatalog />}
            <SimpleGrid cols={{ base: 1, xs: 2, lg: 3 }}>
              {skus.map((sku) => (
                <Offer key={sku.id} sku={sku} />
              ))}
            </SimpleGrid>
            {skus.some((sku) => sku.availability.some(({ demo }) => demo)) && <Notice tone="plain">{demoWarning}</Notice>}
          </>
        )}
      </Loaded>
      <Pager pages={pages} />
    </Page>
  );
}

export function EmptyCatalog() {
  return (
    <Section>
      <Empty icon={Cpu} title="Nothing is for rent yet">
        Ask an operator to add a SKU and its nodes.
      </Empty>
    </Section>
  );
}

function Offer({ sku }: { sku: Sku }) {
  const step = freeNodesOf(sku) > 0 ? "Launch" : "Queue for";
  return (
    <Paper component="section" aria-label={sku.code} withBorder p="md">
      <Stack gap="sm" h="100%">
        <div>
          <Title order={2}>{sku.code}</Title>
          <Text size="sm" c="dimmed">
            {gpusOf(sku)}
          </Text>
        </div>
        <Text size="sm" c="dimmed">
          <Text span fz="1.5rem" fw={650} c="var(--mantine-color-text)">
            <Money minor={sku.pricePerHourMinor} currency={sku.currency} />
          </Text>{" "}
          a node an hour
        </Text>
        <Divider />
        <Stack gap={6} flex={1}>
          {sku.availability.length === 0 && <Text size="sm">No region has such a node yet.</Text>}
          {sku.availability.map(({ region, freeNodes, demo }) => (
            <Group key={region} gap={6}>
              <Text size="sm" mr="auto">
                {region}
              </Text>
              {demo && <Status tone="plain">Demo</Status>}
              <Status tone={freeNodes > 0 ? "good" : "warn"}>
                {freeNodes > 0 ? `${plural(freeNodes, "node")} free` : "None free"}
              </Status>
            </Group>
          ))}
        </Stack>
        <LaunchLink start={{ sku: sku.code }} variant={freeNodesOf(sku) > 0 ? "filled" : "default"}>
          {step} {sku.code}
        </LaunchLink>
      </Stack>
    </Paper>
  );
}
