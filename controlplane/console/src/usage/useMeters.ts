import { useQuery } from "@connectrpc/connect-query";
import { MeterService } from "@/gen/allot/v1/meter_service_pb";

/** Finds what a meter is called and counts. One that is unknown goes by its code. */
export function useMeters() {
  const { data } = useQuery(MeterService.method.listMeters, { pageSize: 1000 }, { staleTime: 60_000 });
  return (code: string) => {
    const meter = data?.meters.find((candidate) => candidate.code === code);
    return { name: meter?.displayName || code, unit: meter?.unit ?? "", price: meter?.priceMinor ? meter : undefined };
  };
}
