import { useQuery } from "@tanstack/react-query";
import { useId } from "react";

/** Takes a step as a page appears, and never again, however often React mounts it. It suits a code that works once. */
export function useOnce<Result>(step: () => Promise<Result>) {
  return useQuery({ queryKey: ["once", useId()], queryFn: step, staleTime: "static", retry: false, retryOnMount: false });
}
