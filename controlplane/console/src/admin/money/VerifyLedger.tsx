import { useMutation } from "@connectrpc/connect-query";
import { Button, List } from "@mantine/core";
import { Scale } from "lucide-react";
import { plural } from "@/format/amount";
import { words } from "@/format/words";
import { BillingService, type VerifyLedgerResponse } from "@/gen/allot/v1/billing_service_pb";
import { Empty } from "@/ui/Empty";
import { ErrorNotice, Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { Table } from "@/ui/Table";
import { Money } from "@/ui/values";

/** It reads the whole ledger, so it runs only when asked. */
export function VerifyLedger() {
  const check = useMutation(BillingService.method.verifyLedger);
  return (
    <Section
      title="Verify the ledger"
      about="Recomputes every balance from the entries, in one snapshot. It changes nothing."
      actions={
        <Button loading={check.isPending} onClick={() => check.mutate({})}>
          Verify now
        </Button>
      }
    >
      <ErrorNotice error={check.error} />
      {check.data && <Findings {...check.data} />}
      {check.isIdle && (
        <Empty icon={Scale} title="Not verified on this visit">
          A large ledger can take a while.
        </Empty>
      )}
    </Section>
  );
}

function Findings({ ok, problems, accounts, transfers, totalsMinor, currency }: VerifyLedgerResponse) {
  return (
    <>
      <Notice tone={ok ? "good" : "bad"} title={ok ? "The ledger adds up." : "The ledger doesn't add up."}>
        {plural(transfers, "transfer")} and {plural(accounts, "org account")} were checked.
      </Notice>
      {!ok && (
        <List size="sm">
          {problems.map((problem) => (
            <List.Item key={problem}>{problem}</List.Item>
          ))}
        </List>
      )}
      <Table
        label="Totals by kind of account"
        rows={Object.entries(totalsMinor).sort(([a], [b]) => a.localeCompare(b))}
        rowKey={([kind]) => kind}
        columns={[
          { title: "Kind of account", cell: ([kind]) => words(kind) },
          { title: "Total", kind: "number", cell: ([, minor]) => <Money minor={minor} currency={currency} /> },
        ]}
        empty={null}
      />
    </>
  );
}
