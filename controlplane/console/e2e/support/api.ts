import type { DescService } from "@bufbuild/protobuf";
import { type Client, createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";

import { type Person, type Persona, personOf, sessionCookie, stage } from "./stage";

function credentials(who?: Persona | Person | "anonymous"): Record<string, string> {
  if (who === "anonymous") return {};
  if (who) return { Cookie: `${sessionCookie}=${personOf(who).cookie}` };
  return { Authorization: `Bearer ${stage.token}` };
}

/** A client for setting up and checking. It calls as a platform admin, unless told as whom. */
export function api<S extends DescService>(service: S, who?: Persona | Person | "anonymous"): Client<S> {
  const transport = createConnectTransport({
    baseUrl: stage.url,
    interceptors: [
      (next) => (request) => {
        for (const [name, value] of Object.entries(credentials(who))) {
          request.header.set(name, value);
        }
        return next(request);
      },
    ],
  });
  return createClient(service, transport);
}
