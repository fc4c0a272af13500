import { create, toJsonString } from "@bufbuild/protobuf";
import type { DescMessage, DescMethodUnary, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { notifications } from "@mantine/notifications";
import { useMutation, useQueryClient } from "@tanstack/react-query";
import { useRef } from "react";
import { refusalOf } from "./refusal";
import { transport } from "./transport";

interface Options<Reply> {
  /** A sentence for a toast, once it has worked. */
  done?: string;
  onSuccess?: (reply: Reply) => void;
  /** A form whose fields are named as the request's, to mark those at fault. */
  form?: { setErrors: (errors: Record<string, string>) => void };
  /** Shows a refusal as a toast, for a button that has no form to show it in. */
  toastErrors?: boolean;
  /** What is on the screen goes with it, so it is not read again. */
  leaves?: boolean;
}

/** What a form or a dialog needs to know of an action. */
export interface Progress {
  isPending: boolean;
  error: Error | null;
}

/**
 * Calls an RPC that changes something, and then reads again all that is on the screen.
 * Until a request has worked, repeating it repeats its idempotency key, so a lost reply can't make it count twice.
 */
export function useAction<I extends DescMessage, O extends DescMessage>(
  method: DescMethodUnary<I, O>,
  options: Options<MessageShape<O>> = {},
) {
  const cache = useQueryClient();
  const attempt = useRef<{ request: string; key: string }>(null);
  return useMutation({
    // A request or a reply may hold a secret.
    gcTime: 0,
    mutationFn: async (input: MessageInitShape<I>) => {
      const request = toJsonString(method.input, create(method.input, input));
      if (attempt.current?.request !== request)
        attempt.current = { request, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
      const reply = await transport.unary(method, undefined, undefined, { "Idempotency-Key": attempt.current.key }, input);
      attempt.current = null;
      for (const warning of reply.header.get("Allot-Warning")?.split(", ") ?? []) {
        notifications.show({ color: "yellow", title: "A rule warns", message: decodeURIComponent(warning), autoClose: false });
      }
      return reply.message;
    },
    onSuccess: (reply) => {
      if (options.done) notifications.show({ color: "teal", message: options.done });
      options.onSuccess?.(reply);
      void cache.invalidateQueries({ refetchType: options.leaves ? "none" : "active" });
    },
    onError: (error) => {
      const { fields, message } = refusalOf(error);
      options.form?.setErrors(fields);
      if (options.toastErrors) notifications.show({ color: "red", message, autoClose: false });
    },
  });
}
