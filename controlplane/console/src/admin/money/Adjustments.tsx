import { Group, NativeSelect } from "@mantine/core";
import { Diff } from "lucide-react";
import { useState } from "react";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { usePages } from "@/api/usePages";
import { Change } from "@/billing/Change";
import { orgColumn } from "@/billing/orgColumn";
import { BillingService } from "@/gen/allot/v1/billing_service_pb";
import type { LedgerEntry } from "@/gen/allot/v1/ledger_pb";
import { useCan } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money, When } from "@/ui/values";
import { AdjustForm } from "./AdjustForm";

const directions = [
  { value: "", label: "Credits and debits" },
  { value: "credit", label: "Credits" },
  { value: "debit", label: "Debits" },
];

export function Adjustments() {
  const can = useCan();
  const [orgId, setOrgId] = useState<string | null>(null);
  const [kind, setKind] = useState("");
  const pages = usePages(BillingService.method.listLedgerEntries, {
    orgId: orgId ?? "",
    kinds: kind ? [kind] : ["credit", "debit"],
  });
  return (
    <Section
      title="Adjustments"
      about="Money that operators gave to orgs, or took from them. The audit log says who did."
      actions={
        can("balance.adjust") && <DialogButton label="Adjust a balance">{(close) => <AdjustForm close={close} />}</DialogButton>
      }
    >
      <Group gap="xs">
        <OrgPicker placeholder="All orgs" value={orgId} onChange={setOrgId} />
        <NativeSelect
          aria-label="Credits or debits"
          data={directions}
          value={kind}
          onChange={(event) => setKind(event.target.value)}
        />
      </Group>
      <PagedTable
        label="Credits and debits"
        pages={pages}
        rows={(reply) => reply.entries}
        rowKey={(entry: LedgerEntry) => entry.id}
        columns={[
          { title: "Posted", cell: (entry) => <When at={entry.createdAt} /> },
          orgColumn,
          { title: "Reason", cell: (entry) => entry.reason },
          { title: "Amount", kind: "number", cell: (entry) => <Change of={entry} /> },
          { title: "Balance after", kind: "number", cell: (entry) => <Money minor={entry.balanceAfterMinor} /> },
        ]}
        empty={
          <Empty icon={Diff} title="No adjustments here">
            A credit funds an org without a payment, and a debit takes money back.
          </Empty>
        }
      />
    </Section>
  );
}
