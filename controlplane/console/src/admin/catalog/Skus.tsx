import { Cpu } from "lucide-react";
import { usePages } from "@/api/usePages";
import { gpusOf } from "@/compute/sku";
import { formatCount } from "@/format/amount";
import type { Sku } from "@/gen/allot/v1/sku_pb";
import { SkuService } from "@/gen/allot/v1/sku_service_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Money } from "@/ui/values";
import { SkuForm } from "./SkuForm";

export default function Skus() {
  const writes = useCan()("sku.write");
  const pages = usePages(SkuService.method.listSkus, {});
  return (
    <Page
      title="SKUs"
      about="The machine types that tenants rent. An allocation keeps the price that it began with."
      actions={writes && <DialogButton label="Create SKU">{(close) => <SkuForm close={close} />}</DialogButton>}
    >
      <Section>
        <PagedTable
          label="SKUs"
          pages={pages}
          rows={(reply) => reply.skus}
          rowKey={(sku) => sku.id}
          empty={
            <Empty icon={Cpu} title="No SKUs yet">
              Create one for each kind of machine, and then add its nodes.
            </Empty>
          }
          columns={[
            { title: "SKU", cell: (sku) => <strong>{sku.code}</strong> },
            { title: "GPUs", cell: gpusOf },
            { title: "Free nodes", cell: (sku) => <Capacity of={sku} /> },
            {
              title: "Per node-hour",
              kind: "number",
              cell: (sku) => <Money minor={sku.pricePerHourMinor} currency={sku.currency} />,
            },
            writes && { title: "Actions", kind: "actions", cell: (sku) => <Actions sku={sku} /> },
          ]}
        />
      </Section>
    </Page>
  );
}

function Capacity({ of: { availability } }: { of: Sku }) {
  if (availability.length === 0) return "It has no node";
  return availability.map(({ region, freeNodes, demo }) => (
    <div key={region}>
      {formatCount(freeNodes)} in {region} {demo && "(demo)"}
    </div>
  ));
}

function Actions({ sku }: { sku: Sku }) {
  return (
    <>
      <DialogButton inRow label="Edit" title={`Edit ${sku.code}`}>
        {(close) => <SkuForm sku={sku} close={close} />}
      </DialogButton>
      <ConfirmButton
        inRow
        label="Delete"
        title={`Delete ${sku.code}`}
        method={SkuService.method.deleteSku}
        request={() => ({ id: sku.id })}
        done={`${sku.code} was deleted.`}
      >
        <strong>{sku.code}</strong> leaves the catalog with its price, and no one can ask for it again.{" "}
        {sku.availability.length > 0 && "It still has nodes: delete them first, or give them another SKU."}
      </ConfirmButton>
    </>
  );
}
