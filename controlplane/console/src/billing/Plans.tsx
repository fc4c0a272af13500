import { List, Paper, SimpleGrid, Stack, Text, Title } from "@mantine/core";
import { Check, Layers } from "lucide-react";
import { usePages } from "@/api/usePages";
import { formatCompact, plural } from "@/format/amount";
import type { BillingStatus } from "@/gen/allot/v1/billing_status_pb";
import type { Plan } from "@/gen/allot/v1/plan_pb";
import { SubscriptionService } from "@/gen/allot/v1/subscription_service_pb";
import { useCan } from "@/session/session";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Pager } from "@/ui/Table";
import { Money } from "@/ui/values";
import { useMeters } from "@/usage/useMeters";
import { PlanChoice } from "./PlanChoice";

/** The plans that are sold, each with the step that leads to it. */
export function Plans({ status }: { status: BillingStatus }) {
  const can = useCan();
  const pages = usePages(SubscriptionService.method.listSubscriptionPlans, { orgId: status.orgId });
  return (
    <Section title="Plans" about="Each is paid by the month. Rent and priced usage come out of the balance on any plan.">
      <Loaded query={pages.query}>
        {({ plans }) =>
          plans.length === 0 ? (
            <Empty icon={Layers} title="No plan is on sale">
              To move to another plan, ask an operator.
            </Empty>
          ) : (
            <SimpleGrid cols={{ base: 1, xs: 2, lg: 3 }}>
              {[...plans]
                .sort((a, b) => Number((a.priceMinor ?? 0n) - (b.priceMinor ?? 0n)))
                .map((plan) => (
                  <Paper key={plan.id} withBorder p="md" role="group" aria-label={plan.displayName || plan.code}>
                    <Stack h="100%" gap="sm">
                      <Offer plan={plan} />
                      {can("subscription.write") && (
                        <PlanChoice
                          plan={plan}
                          present={plans.find(({ code }) => code === status.effectivePlan)}
                          status={status}
                        />
                      )}
                    </Stack>
                  </Paper>
                ))}
            </SimpleGrid>
          )
        }
      </Loaded>
      <Pager pages={pages} />
    </Section>
  );
}

function Offer({ plan }: { plan: Plan }) {
  const meterOf = useMeters();
  const features = [
    plan.maxUsers === undefined ? "Any number of members" : plural(plan.maxUsers, "member"),
    plan.maxProjects === undefined ? "Any number of projects" : plural(plan.maxProjects, "project"),
    ...Object.entries(plan.quotas).map(([meter, { limit }]) => `${meterOf(meter).name}: ${formatCompact(limit)} a month`),
    plan.retentionDays === undefined ? "History kept for good" : `${plural(plan.retentionDays, "day")} of history`,
    plan.apiAccess && "API keys",
    plan.modules.length > 0 && `Modules: ${plan.modules.join(", ")}`,
  ].filter((feature) => feature !== false);
  return (
    <>
      <div>
        <Title order={3}>{plan.displayName || plan.code}</Title>
        {plan.priceMinor === undefined ? (
          <Text c="dimmed">Stripe shows the price</Text>
        ) : (
          <Text size="xl" fw={650}>
            <Money minor={plan.priceMinor} />{" "}
            <Text span size="sm" c="dimmed">
              a month
            </Text>
          </Text>
        )}
      </div>
      <List size="sm" spacing={4} flex={1} p={0} icon={<Check size={14} color="var(--good-text)" />}>
        {features.map((feature) => (
          <List.Item key={feature}>{feature}</List.Item>
        ))}
      </List>
    </>
  );
}
