import { useQuery } from "@connectrpc/connect-query";
import { Gauge } from "lucide-react";
import { defaultHardPercent } from "@/admin/catalog/quota";
import { formatCount } from "@/format/amount";
import { EntitlementService } from "@/gen/allot/v1/entitlement_service_pb";
import type { Entitlements, QuotaOverride } from "@/gen/allot/v1/entitlements_pb";
import type { Plan, Quota } from "@/gen/allot/v1/plan_pb";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Section } from "@/ui/Page";
import { Table } from "@/ui/Table";
import { useMeters } from "@/usage/useMeters";
import { useMayChange } from "../useMayChange";
import { QuotaForm } from "./QuotaForm";

const describeLimit = (quota?: Quota) => (quota ? formatCount(quota.limit) : "no limit");

const describeRefusal = ({ soft, hardPercent = defaultHardPercent }: Quota) => (soft ? "Never" : `Past ${hardPercent}%`);

/** Each meter's quota in force, and whether the plan or an override supplies it. */
export function QuotaOverrides({ entitlements: { orgId, planCode, quotas }, plan }: { entitlements: Entitlements; plan?: Plan }) {
  const mayChange = useMayChange("entitlement.write");
  const meterOf = useMeters();
  const query = useQuery(EntitlementService.method.listQuotaOverrides, { orgId, pageSize: 1000 });
  const rows = (overrides: QuotaOverride[]) =>
    Object.entries(quotas)
      .sort(([a], [b]) => a.localeCompare(b))
      .map(([meter, quota]) => ({ meter, quota, override: overrides.find((override) => override.meter === meter) }));
  const add = mayChange && (
    <DialogButton inRow label="Add quota">
      {(close) => <QuotaForm limited={Object.keys(quotas)} close={close} />}
    </DialogButton>
  );
  return (
    <Section
      title="Quotas"
      about="What the org may use of each meter in a period. One that is not here has no limit."
      actions={add}
    >
      <Loaded query={query}>
        {({ quotaOverrides }) => (
          <Table
            label="Quotas"
            rows={rows(quotaOverrides)}
            rowKey={({ meter }) => meter}
            columns={[
              { title: "Meter", cell: ({ meter }) => meterOf(meter).name },
              { title: "Limit", kind: "number", cell: ({ quota }) => describeLimit(quota) },
              { title: "Use is refused", cell: ({ quota }) => describeRefusal(quota) },
              {
                title: "Comes from",
                cell: ({ meter, override }) =>
                  override ? `An override. The plan has ${describeLimit(plan?.quotas[meter])}` : `Plan ${planCode}`,
              },
              mayChange && {
                title: "Actions",
                kind: "actions",
                cell: (row) => (
                  <>
                    <DialogButton inRow label="Change" title={`Change the quota of ${row.meter}`}>
                      {(close) => <QuotaForm present={row} close={close} />}
                    </DialogButton>
                    {row.override && <RemoveOverride override={row.override} ofPlan={plan?.quotas[row.meter]} />}
                  </>
                ),
              },
            ]}
            empty={<Empty icon={Gauge} title="No meter has a quota" />}
          />
        )}
      </Loaded>
    </Section>
  );
}

function RemoveOverride({ override: { id, meter }, ofPlan }: { override: QuotaOverride; ofPlan?: Quota }) {
  return (
    <ConfirmButton
      inRow
      label="Remove override"
      title={`Remove override of ${meter}`}
      method={EntitlementService.method.deleteQuotaOverride}
      request={() => ({ id })}
      done="The override is removed."
    >
      The org will follow its plan at once, which has {describeLimit(ofPlan)}. What it has used stays counted.
    </ConfirmButton>
  );
}
