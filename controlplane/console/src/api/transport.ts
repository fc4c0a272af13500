import type { Interceptor } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { credentialHeaders } from "@/session/impersonation";

const asWhoeverIsImpersonated: Interceptor = (next) => (request) => {
  for (const [name, value] of Object.entries(credentialHeaders())) request.header.set(name, value);
  return next(request);
};

/** The public API of the server that sent this page. The session is a cookie that no script can read. */
export const transport = createConnectTransport({ baseUrl: "/", interceptors: [asWhoeverIsImpersonated] });
