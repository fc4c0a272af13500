// How the bundle reaches the browser. These hold for the server's own copy, and not for Vite's.
import { gzipSync } from "node:zlib";

import type { Page } from "@playwright/test";

import { expect, seeded, test } from "./support";

const budgetBytes = 250_000;
// Class names that each library's code has in it.
const terminalCode = "xterm-viewport";
const chartCode = "recharts-wrapper";

/** Returns a function that gives the text of each script that the page has fetched. */
function recordScripts(page: Page): () => Promise<string[]> {
  const scripts: Promise<string>[] = [];
  page.on("response", (response) => {
    if (response.headers()["content-type"]?.includes("javascript")) scripts.push(response.text());
  });
  return () => Promise.all(scripts);
}

const has = (scripts: string[], code: string) => scripts.some((script) => script.includes(code));

for (const [who, landing] of [
  [undefined, /\/sign-in/],
  ["developer", /\/orgs\/physics\/allocations$/],
  ["newcomer", /\/billing$/],
] as const) {
  test(`the first page of ${who ?? "a visitor"} needs under 250 KB of gzipped script`, async ({ page, signIn, settled }) => {
    const fetched = recordScripts(page);
    if (who) await signIn(who);
    await page.goto("/");
    await expect(page).toHaveURL(landing);
    await settled();

    const scripts = await fetched();
    const bytes = scripts.reduce((sum, script) => sum + gzipSync(script).length, 0);
    console.log(`${who ?? "a visitor"}: ${bytes} bytes of gzipped script, in ${scripts.length} files`);
    expect(bytes).toBeGreaterThan(0);
    expect(bytes).toBeLessThan(budgetBytes);
    expect({ terminal: has(scripts, terminalCode), charts: has(scripts, chartCode) }).toEqual({ terminal: false, charts: false });
  });
}

test("the terminal and the charts load when they are needed", async ({ page, signIn }) => {
  const fetched = recordScripts(page);
  await signIn("lead");
  await page.goto(`/orgs/physics/allocations/${seeded("allocation/train-llm")}`);
  await expect.poll(async () => has(await fetched(), chartCode)).toBe(true);
  expect(has(await fetched(), terminalCode)).toBe(false);

  await page.getByRole("button", { name: "Open terminal" }).click();
  await expect.poll(async () => has(await fetched(), terminalCode)).toBe(true);
});

test("the Content-Security-Policy keeps an inline script from running", async ({ page, watch }) => {
  watch.expect(/Content Security Policy/);
  await page.goto("/sign-in");
  const outcome = await page.evaluate(
    () =>
      new Promise((resolve) => {
        addEventListener("securitypolicyviolation", (event) => resolve(`${event.disposition} ${event.effectiveDirective}`));
        addEventListener("ran", () => resolve("it ran"));
        document.body.append(Object.assign(document.createElement("script"), { text: 'dispatchEvent(new Event("ran"))' }));
      }),
  );
  expect(outcome).toBe("enforce script-src-elem");
});
