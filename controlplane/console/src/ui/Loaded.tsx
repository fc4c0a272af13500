import { Skeleton, Stack } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { ErrorNotice } from "./Notice";

export function Loading({ rows = 3 }: { rows?: number }) {
  return (
    <Stack gap="xs" role="status" aria-label="Loading" aria-busy>
      {Array.from({ length: rows }, (_, i) => (
        <Skeleton key={i} height={32} />
      ))}
    </Stack>
  );
}

/** A query's loading and error states. If a later read fails, what was read before stays, under the error. */
export function Loaded<T>({
  query,
  rows,
  children,
}: {
  query: UseQueryResult<T>;
  rows?: number;
  children: (data: T) => ReactNode;
}) {
  if (query.isPending) return <Loading rows={rows} />;
  return (
    <>
      <ErrorNotice error={query.error} retry={query.refetch} />
      {query.data !== undefined && children(query.data)}
    </>
  );
}
