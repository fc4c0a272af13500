import { useQuery } from "@connectrpc/connect-query";
import { NativeSelect, type NativeSelectProps } from "@mantine/core";
import { refusalOf } from "@/api/refusal";
import { PlanService } from "@/gen/allot/v1/plan_service_pb";

/** The plan with a code, once it is known. */
export function usePlan(code: string) {
  return useQuery(PlanService.method.listPlans, { code }, { enabled: code !== "", select: ({ plans }) => plans[0] });
}

/** Chooses a plan's code. `none` is the words for choosing no plan, where that is a choice. */
export function PlanSelect({ none, error, ...props }: NativeSelectProps & { none?: string }) {
  const query = useQuery(PlanService.method.listPlans, { pageSize: 1000 });
  const plans = query.data?.plans.map(({ code, displayName }) => ({ value: code, label: displayName || code })) ?? [];
  return (
    <NativeSelect
      {...props}
      data={none === undefined ? plans : [{ value: "", label: none }, ...plans]}
      error={query.error ? refusalOf(query.error).message : error}
    />
  );
}
