import { Center, Loader } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import { ErrorNotice } from "./Notice";

/** The whole window, while it waits for what a page can't start without. */
export function Splash({ queries = [] }: { queries?: UseQueryResult[] }) {
  const failed = queries.find((query) => query.isError);
  return (
    <Center component="main" h="100dvh" p="md">
      {failed ? (
        <ErrorNotice error={failed.error} retry={failed.refetch} />
      ) : (
        <Loader role="status" aria-label="Loading" aria-busy />
      )}
    </Center>
  );
}
