import { timestampFromMs, timestampMs } from "@bufbuild/protobuf/wkt";
import { createClient } from "@connectrpc/connect";
import { useQuery } from "@tanstack/react-query";
import { transport } from "@/api/transport";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import type { NodeSample } from "@/gen/allot/v1/metrics_pb";
import { MetricsService } from "@/gen/allot/v1/metrics_service_pb";

/** One node's samples, oldest first, of the last hours in which an allocation was active. */
export function useHistory({ id, billedUntil }: Allocation, node: number, hours: number) {
  return useQuery({
    queryKey: ["samples", id, node, hours],
    queryFn: async ({ signal }) => {
      const client = createClient(MetricsService, transport);
      const since = timestampFromMs((billedUntil ? timestampMs(billedUntil) : Date.now()) - hours * 3_600_000);
      const samples: NodeSample[] = [];
      let pageToken = "";
      do {
        const page = await client.listAllocationMetrics({ allocationId: id, node, since, pageSize: 1000, pageToken }, { signal });
        samples.push(...page.samples);
        pageToken = page.nextPageToken;
      } while (pageToken);
      return samples.reverse();
    },
    staleTime: 30_000,
    refetchInterval: billedUntil ? false : 30_000,
  });
}
