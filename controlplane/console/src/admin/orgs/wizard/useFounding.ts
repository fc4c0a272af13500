import { notifications } from "@mantine/notifications";
import { useMutation } from "@tanstack/react-query";
import { useNavigate } from "react-router";
import { useAction } from "@/api/useAction";
import { parseMoney } from "@/format/money";
import { AdjustmentDirection, BillingService } from "@/gen/allot/v1/billing_service_pb";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import type { Org } from "@/gen/allot/v1/org_pb";
import { OrgService } from "@/gen/allot/v1/org_service_pb";
import { useSession } from "@/session/session";
import { readAllowance } from "../allowance";
import { adminOrgPath } from "../path";
import type { Draft } from "./draft";

export type Founding = ReturnType<typeof useFounding>;

/**
 * Makes a draft's org, then its credit and its owner's invitation, and opens its page.
 * Run again, it does only what has not worked yet, under the same idempotency keys.
 */
export function useFounding(draft: Draft) {
  const { currency } = useSession().caller;
  const navigate = useNavigate();
  const create = useAction(OrgService.method.createOrg);
  const credit = useAction(BillingService.method.adjustBalance);
  const invite = useAction(MemberService.method.createInvitation);

  const createOrg = () => {
    const { slug, plan, displayName, contactName, contactEmail, funding } = draft;
    const allowance = funding === "allowance" ? readAllowance(draft, currency) : undefined;
    return create.mutateAsync({ slug, plan, displayName, contactName, contactEmail, allowance, currency });
  };
  const grantCredit = async ({ id: orgId }: Org) => {
    if (draft.funding !== "credit" || credit.isSuccess) return;
    const { creditReason: reason, paid } = draft;
    const amountMinor = parseMoney(draft.credit, currency);
    await credit.mutateAsync({ orgId, direction: AdjustmentDirection.CREDIT, amountMinor, currency, reason, paid });
  };
  const inviteOwner = async ({ id: orgId }: Org) => {
    if (draft.ownerEmail === "" || invite.isSuccess) return;
    await invite.mutateAsync({ orgId, email: draft.ownerEmail, role: "owner" });
  };

  const all = useMutation({
    mutationFn: async () => {
      const { org } = create.data ?? (await createOrg());
      if (!org) return;
      const rest = await Promise.allSettled([grantCredit(org), inviteOwner(org)]);
      if (rest.some(({ status }) => status === "rejected")) return;
      notifications.show({ color: "teal", message: `Org ${org.slug} is created.` });
      await navigate(adminOrgPath(org), { replace: true });
    },
  });
  return {
    run: () => all.mutate(),
    isPending: all.isPending,
    org: create.data?.org,
    errors: { org: create.error, credit: credit.error, invitation: invite.error },
  };
}
