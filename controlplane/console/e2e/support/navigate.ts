import type { Page } from "@playwright/test";

import { consoleUrl, seeded } from "./stage";

/** Fills in each name of something seeded, as in `/orgs/{org/physics}`. */
export function withIds(path: string): string {
  return path.replace(/\{(.+?)\}/g, (_, name: string) => seeded(name));
}

/** Goes to a path through the console's own router if that is loaded, which is much faster than a load. */
export async function navigate(page: Page, path: string): Promise<void> {
  if (!page.url().startsWith(consoleUrl)) {
    await page.goto(path);
    return;
  }
  await page.evaluate((to) => {
    const { idx } = history.state as { idx: number };
    history.pushState({ idx: idx + 1, key: String(idx + 1) }, "", to);
    dispatchEvent(new PopStateEvent("popstate", { state: history.state }));
  }, path);
}
