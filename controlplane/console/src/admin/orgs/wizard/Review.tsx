import { Button, Group } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { refusalOf } from "@/api/refusal";
import { formatMoney, parseMoney } from "@/format/money";
import { useSession } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { ErrorNotice, Notice } from "@/ui/Notice";
import { describeAllowance, readAllowance } from "../allowance";
import { adminOrgPath } from "../path";
import type { Draft } from "./draft";
import type { Founding } from "./useFounding";

export function Review({ draft, founding, back }: { draft: Draft; founding: Founding; back: ReactNode }) {
  const { currency } = useSession().caller;
  const { org, errors, isPending } = founding;
  const unfinished = !isPending && org;
  const funding = {
    allowance: describeAllowance(readAllowance(draft, currency), currency),
    credit: `${formatMoney(parseMoney(draft.credit, currency) ?? 0n, currency)} once, as ${draft.paid ? "paid funds" : "credit"}`,
    none: "Nothing yet",
  };
  return (
    <>
      <Facts
        of={{
          Name: draft.displayName,
          Slug: draft.slug,
          Contact: [draft.contactName, draft.contactEmail].filter(Boolean).join(", "),
          Plan: draft.plan,
          Funding: funding[draft.funding],
          Owner: draft.ownerEmail ? `${draft.ownerEmail}, by invitation` : "No one yet",
        }}
      />
      <ErrorNotice error={errors.org} />
      {unfinished && (
        <Notice tone="warn" title={`Org ${unfinished.slug} exists, but is not fully set up.`}>
          Trying again repeats only what failed. You can also finish on its page.
        </Notice>
      )}
      <Failure title="The credit failed." error={errors.credit} />
      <Failure title="The invitation failed." error={errors.invitation} />
      <Group gap="xs" justify="flex-end">
        {unfinished ? (
          <Button component={Link} to={adminOrgPath(unfinished)} replace variant="default">
            Open the org
          </Button>
        ) : (
          back
        )}
        <Button autoFocus loading={isPending} onClick={founding.run}>
          {unfinished ? "Try again" : "Create org"}
        </Button>
      </Group>
    </>
  );
}

function Failure({ title, error }: { title: string; error: Error | null }) {
  return (
    error && (
      <Notice tone="bad" title={title}>
        {refusalOf(error).message}
      </Notice>
    )
  );
}
