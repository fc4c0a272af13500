import { create, toJsonString } from "@bufbuild/protobuf";
import type { DescMessage, DescMethodUnary, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { useQuery } from "@connectrpc/connect-query";
import { keepPreviousData, type UseQueryResult } from "@tanstack/react-query";
import { useState } from "react";

/** One page of a list, with the ways to its neighbours where it has any. */
export interface Pages<Reply> {
  query: UseQueryResult<Reply>;
  number: number;
  next?: () => void;
  previous?: () => void;
}

/** Pages through a list on the server. Another filter starts from the first page. */
export function usePages<I extends DescMessage, O extends DescMessage>(
  method: DescMethodUnary<I, O>,
  filter: MessageInitShape<I>,
  options: { refetchInterval?: number; enabled?: boolean } = {},
): Pages<MessageShape<O>> {
  const list = toJsonString(method.input, create(method.input, filter));
  const [trail, setTrail] = useState({ list, tokens: [] as string[] });
  if (trail.list !== list) setTrail({ list, tokens: [] });
  const tokens = trail.list === list ? trail.tokens : [];
  const query = useQuery(
    method,
    { pageSize: 25, ...filter, pageToken: tokens.at(-1) },
    { ...options, placeholderData: keepPreviousData },
  );
  const token = query.data && "nextPageToken" in query.data ? String(query.data.nextPageToken) : "";
  return {
    query,
    number: tokens.length + 1,
    next: token ? () => query.isPlaceholderData || setTrail({ list, tokens: [...tokens, token] }) : undefined,
    previous: tokens.length > 0 ? () => setTrail({ list, tokens: tokens.slice(0, -1) }) : undefined,
  };
}
