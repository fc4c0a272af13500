// gRPC-Web from pages of other origins, where Chromium's own CORS checks decide.
import { createClient } from "@connectrpc/connect";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import type { Page } from "@playwright/test";

import { OrgService } from "../src/gen/allot/v1/org_service_pb";
import { expect, seeded, stage, test } from "./support";

/** A fetch that the page makes. It gets only the headers that the page may read. */
function fetchIn(page: Page): typeof fetch {
  return async (url, init) => {
    const request = new Request(url, init);
    const { body, ...head } = await page.evaluate(
      async ({ url, headers, body }) => {
        const response = await fetch(url, { method: "POST", headers, body: new Uint8Array(body) });
        return {
          status: response.status,
          headers: [...response.headers],
          body: [...new Uint8Array(await response.arrayBuffer())],
        };
      },
      { url: request.url, headers: [...request.headers], body: [...new Uint8Array(await request.arrayBuffer())] },
    );
    return new Response(new Uint8Array(body), head);
  };
}

async function getOrgFrom(page: Page, origin: string, onHeader?: (headers: Headers) => void) {
  await page.goto(origin);
  const orgs = createClient(OrgService, createGrpcWebTransport({ baseUrl: stage.url, fetch: fetchIn(page) }));
  return orgs.getOrg({ id: seeded("org/physics") }, { headers: { Authorization: `Bearer ${stage.token}` }, onHeader });
}

test.beforeEach(({ watch }) => watch.expect(/^another origin/));

test("a page of an allowed origin calls over gRPC-Web", async ({ page }) => {
  let headers = new Headers();
  const { org } = await getOrgFrom(page, stage.backstage, (received) => (headers = received));
  expect(org?.slug).toBe("physics");
  expect(headers.get("Content-Type")).toBe("application/grpc-web+proto");
  expect(headers.get("X-Request-Id")).toBeTruthy();
});

test("the same call fails from an origin that isn't allowed", async ({ page, watch }) => {
  await expect(getOrgFrom(page, stage.stranger)).rejects.toThrow("Failed to fetch");
  watch.expect(/net::ERR_FAILED/);
  await expect.poll(() => watch.take()).toEqual([expect.stringContaining("blocked by CORS policy")]);
});
