import { createRequire } from "node:module";
import { readFileSync } from "node:fs";

import type { Page } from "@playwright/test";
import type axeCore from "axe-core";

declare const axe: typeof axeCore;

export const widths = { wide: 1280, narrow: 390 };

const axeSource = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/**
 * The serious and critical violations that axe finds, by all its default rules or by only some.
 * axe stays in the page between calls, which is several times faster than loading it for each.
 */
export async function violations(page: Page, only?: string[]): Promise<string[]> {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axeSource);
  return page.evaluate(async (runOnly) => {
    const found = await axe.run({ resultTypes: ["violations"], preload: false, ...(runOnly && { runOnly }) });
    return found.violations
      .filter(({ impact }) => impact === "serious" || impact === "critical")
      .map(({ id, nodes }) => {
        const examples = nodes
          .slice(0, 3)
          .map((node) => `${node.html.slice(0, 200)} ${node.failureSummary ?? ""}`.replace(/\s+/g, " "));
        return `axe ${id}, ${String(nodes.length)} times: ${examples.join(" | ")}`;
      });
  }, only);
}

/** Says so if the page scrolls sideways, or has made an element of the seeded markup. */
export function flaws(page: Page): Promise<string[]> {
  return page.evaluate(() => {
    const { scrollWidth, clientWidth } = document.documentElement;
    const found = [];
    if (scrollWidth > clientWidth) found.push(`${String(scrollWidth)} px wide in a window of ${String(clientWidth)}`);
    if (document.querySelector('img[src="x"]')) found.push("a user's text became an element");
    return found;
  });
}

export async function resize(page: Page, width: number): Promise<void> {
  await page.setViewportSize({ width, height: 800 });
}

/** Saves the whole page in a folder, under a name that may be a path. */
export async function photograph(page: Page, folder: string, name: string): Promise<string> {
  const slug = name.replace(/[a-z]+_[0-9a-z]{20,}/gi, (id) => id.slice(-6)).replace(/\W+/g, "-");
  const path = `${folder}/${slug}-${String(page.viewportSize()?.width)}.png`;
  await page.evaluate(() => scrollTo(0, 0));
  await page.screenshot({ path, fullPage: true, animations: "disabled" });
  return path;
}
