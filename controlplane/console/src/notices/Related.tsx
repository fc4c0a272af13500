import { Anchor } from "@mantine/core";
import { use } from "react";
import { Link } from "react-router";
import type { Notification } from "@/gen/allot/v1/notification_pb";
import { OrgContext, orgPath, useCan } from "@/session/session";

const payments = { page: "billing/payments", label: "See payments", needs: "payment.read" };
const usage = { page: "usage", label: "See usage", needs: "usage.read" };
const plan = { page: "billing/plan", label: "See the subscription", needs: "balance.read" };

/** By the first part of an event's type. */
const pages: Record<string, typeof plan | undefined> = {
  allocation: { page: "allocations", label: "See allocations", needs: "allocation.read" },
  balance: { page: "billing", label: "See billing", needs: "balance.read" },
  borrowing: { page: "billing/borrowing", label: "See borrowing", needs: "balance.read" },
  quota: usage,
  usage,
  dispute: payments,
  payment: payments,
  refund: payments,
  org: plan,
  subscription: plan,
};

/** Leads from a notification to where it can be acted on: for an operator, that is its org. */
export function Related({ notification: { type, orgId } }: { notification: Notification }) {
  const org = use(OrgContext);
  const can = useCan();
  const link = (to: string, label: string) => (
    <Anchor component={Link} to={to} fz="sm" w="fit-content">
      {label}
    </Anchor>
  );
  if (!org) return orgId && link(`/admin/orgs/${orgId}/billing`, "See the org");
  const related = pages[type.split(".")[0] ?? ""];
  return related && can(related.needs) && link(orgPath(org, related.page), related.label);
}
