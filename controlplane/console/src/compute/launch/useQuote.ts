import { create, fromJsonString, toJsonString } from "@bufbuild/protobuf";
import { createClient } from "@connectrpc/connect";
import { useDebouncedValue } from "@mantine/hooks";
import { keepPreviousData, skipToken, useQuery } from "@tanstack/react-query";
import { transport } from "@/api/transport";
import { AllocationService, PreviewAllocationRequestSchema } from "@/gen/allot/v1/allocation_service_pb";
import type { CreateAllocationRequest } from "@/gen/allot/v1/allocation_service_pb";

function questionOf(request: CreateAllocationRequest): string {
  const preview = create(PreviewAllocationRequestSchema, { ...request, $typeName: undefined });
  return toJsonString(PreviewAllocationRequestSchema, preview);
}

/** Asks for a request's price and verdict once typing pauses. The last answer stays until the next one comes. */
export function useQuote(request: CreateAllocationRequest | undefined) {
  const wanted = request && questionOf(request);
  const [question] = useDebouncedValue(wanted, 300);
  const query = useQuery({
    queryKey: ["quote", question],
    queryFn: question
      ? async ({ signal }) => {
          const asked = fromJsonString(PreviewAllocationRequestSchema, question);
          return {
            question,
            asked,
            reply: await createClient(AllocationService, transport).previewAllocation(asked, { signal }),
          };
        }
      : skipToken,
    placeholderData: keepPreviousData,
    refetchInterval: 15_000,
    gcTime: 0,
  });
  const { asked, reply } = query.data ?? {};
  return {
    query,
    /** The answer, if it prices the nodes that the request is for. */
    priced: asked?.sku === request?.sku && asked?.nodeCount === request?.nodeCount ? reply : undefined,
    /** The answer is to this very request. */
    isCurrent: query.data?.question === wanted,
  };
}
