import { expect, type Page, type Request } from "@playwright/test";

const longPoll = /\/WaitAllocation\b/;
const placeholders = '[aria-busy="true"], .mantine-Skeleton-root[data-visible]';

/** Returns a function that waits until a page has fetched and drawn all that it shows. */
export function settler(page: Page): () => Promise<void> {
  const open = new Set<Request>();
  let begun = 0;
  page.on("request", (request) => {
    if (request.isNavigationRequest()) open.clear();
    if (longPoll.test(request.url())) return;
    open.add(request);
    begun++;
  });
  page.on("requestfinished", (request) => open.delete(request));
  page.on("requestfailed", (request) => open.delete(request));

  // A reply can lead to the next request, but only by way of a render.
  async function waitingFor(): Promise<string[]> {
    const before = begun;
    if (open.size > 0) return [...open].map((request) => request.url());
    const drawn = await page.evaluate(async (selector) => {
      await new Promise((resolve) => requestIdleCallback(resolve, { timeout: 1000 }));
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 20)));
      const loading = [...document.querySelectorAll(selector)].some((e) => e.checkVisibility());
      return document.querySelector("h1") !== null && !loading;
    }, placeholders);
    if (!drawn) return ["an h1, and no placeholder"];
    return begun === before ? [] : ["a new request"];
  }
  return () => expect.poll(waitingFor, { message: "the page settles", intervals: [25] }).toEqual([]);
}
