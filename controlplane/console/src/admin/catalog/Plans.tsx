import { Group } from "@mantine/core";
import { Layers } from "lucide-react";
import { useState } from "react";
import { Lines } from "@/admin/Lines";
import { usePages } from "@/api/usePages";
import { formatCompact, formatCount, plural } from "@/format/amount";
import type { Plan } from "@/gen/allot/v1/plan_pb";
import { PlanService } from "@/gen/allot/v1/plan_service_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { SearchInput } from "@/ui/inputs";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money } from "@/ui/values";
import { PlanForm } from "./PlanForm";

export default function Plans() {
  const writes = useCan()("plan.write");
  const [search, setSearch] = useState("");
  const pages = usePages(PlanService.method.listPlans, { search });
  return (
    <Page
      title="Plans"
      about="The limits, modules, quotas and price that orgs share."
      actions={
        writes && (
          <DialogButton label="Create plan" size="lg">
            {(close) => <PlanForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Section>
        <Group>
          <SearchInput label="Search plans" onSearch={setSearch} />
        </Group>
        <PagedTable
          label="Plans"
          pages={pages}
          rows={(reply) => reply.plans}
          rowKey={(plan) => plan.id}
          empty={
            <Empty icon={Layers} title={search ? "No plan matches" : "No plans yet"}>
              {search ? "The search looks at codes and names." : "Every org is on a plan, so create one first."}
            </Empty>
          }
          columns={[
            {
              title: "Plan",
              cell: (plan) => (
                <Lines strong main={plan.displayName || plan.code}>
                  {plan.code}
                </Lines>
              ),
            },
            { title: "Limits", cell: (plan) => <Limits of={plan} /> },
            { title: "Modules", cell: (plan) => plan.modules.join(", ") || "None" },
            { title: "Quotas", cell: (plan) => <Quotas of={plan} /> },
            { title: "Per month", kind: "number", cell: (plan) => <Price of={plan} /> },
            writes && { title: "Actions", kind: "actions", cell: (plan) => <Actions plan={plan} /> },
          ]}
        />
      </Section>
    </Page>
  );
}

function Limits({ of: { maxUsers, maxProjects, retentionDays, apiAccess } }: { of: Plan }) {
  const limits = [
    maxUsers !== undefined && plural(maxUsers, "member"),
    maxProjects !== undefined && plural(maxProjects, "project"),
    retentionDays !== undefined && `${plural(retentionDays, "day")} of data`,
    !apiAccess && "No API keys",
  ].filter((limit) => limit !== false);
  return limits.length === 0 ? "None" : limits.map((limit) => <div key={limit}>{limit}</div>);
}

function Quotas({ of: { quotas } }: { of: Plan }) {
  if (Object.keys(quotas).length === 0) return "None";
  return Object.entries(quotas).map(([meter, { limit, soft }]) => (
    <div key={meter} title={formatCount(limit)}>
      {formatCompact(limit)} {meter} {soft && "(soft)"}
    </div>
  ));
}

function Price({ of: { priceMinor, currency, stripePriceId } }: { of: Plan }) {
  if (priceMinor !== undefined) return <Money minor={priceMinor} currency={currency} />;
  return stripePriceId ? "Set in Stripe" : "Not sold";
}

function Actions({ plan }: { plan: Plan }) {
  return (
    <>
      <DialogButton inRow label="Edit" title={`Edit ${plan.code}`} size="lg">
        {(close) => <PlanForm plan={plan} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Delete"
        title={`Delete ${plan.code}`}
        method={PlanService.method.deletePlan}
        request={() => ({ id: plan.id })}
        done={`${plan.code} was deleted.`}
      >
        <strong>{plan.code}</strong> is lost with its limits, modules, quotas and price. A plan that an org or a policy key still
        uses can't be deleted.
      </ConfirmButton>
    </>
  );
}
