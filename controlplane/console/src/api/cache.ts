import { MutationCache, QueryCache, QueryClient } from "@tanstack/react-query";
import { isImpersonating, stopImpersonating } from "@/session/impersonation";
import { refusalOf } from "./refusal";

/** A session that ended leaves nothing of its owner's on the screen: the page starts again, and asks who is there. */
function noticeEndedSession(error: unknown) {
  if (refusalOf(error).reason !== "UNAUTHENTICATED") return;
  if (isImpersonating()) stopImpersonating();
  else void cache.resetQueries({ predicate: (query) => query.state.status === "success" });
}

export const cache: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: noticeEndedSession }),
  mutationCache: new MutationCache({ onError: noticeEndedSession }),
  defaultOptions: {
    queries: { staleTime: 5_000, networkMode: "always", retry: (failures, error) => failures < 2 && refusalOf(error).passing },
    mutations: { networkMode: "always" },
  },
});
