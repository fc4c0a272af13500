// Every page and every tab, with the stage's data: in light and dark, and at both widths.
// The pages come from the console's own tables of screens, so a new one can't be left out.
import type { Page } from "@playwright/test";

import type { Screen } from "../src/app/screen";
import { accountScreens } from "../src/app/screens/account";
import { adminScreens } from "../src/app/screens/admin";
import { publicScreens } from "../src/app/screens/public";
import { tenantScreens } from "../src/app/screens/tenant";
import { expect, type Persona, test } from "./support";
import { flaws, photograph, resize, violations, widths } from "./support/inspect";
import { navigate, withIds } from "./support/navigate";

/** What to show at each route that has a parameter. */
const examples: Record<string, string[] | undefined> = {
  "/orgs/physics/allocations/:id": [
    "allocation/train-llm",
    "allocation/fine-tune",
    "allocation/eval-large",
    "allocation/ablation",
  ],
  "/orgs/physics/webhooks/:id": ["webhook/accounting"],
  "/admin/allocations/:id": ["allocation/notebook"],
  "/admin/orgs/:id": ["org/physics"],
  "/admin/nodes/:id": ["node/h100-01", "node/a100-06"],
  "/admin/rules/:id": ["rule/student-ttl"],
  "/admin/users/:id": ["user/lead"],
};

function pathsOf(area: string, screens: Screen[]): string[] {
  return screens.flatMap((screen) => {
    const route = `${area}/${screen.path}`.replace(/\/\*$/, "");
    if (!route.includes(":")) return route;
    const shown = examples[route];
    if (!shown) throw new Error(`${route} has a parameter: give it an entry in examples.`);
    return shown.map((name) => withIds(route.replace(/:\w+/, `{${name}}`)));
  });
}

const nowhere = "/nowhere";

const tours: [Persona | "anonymous", string[]][] = [
  ["operator", pathsOf("/admin", adminScreens)],
  [
    "lead",
    [
      ...pathsOf("/orgs/physics", tenantScreens),
      ...pathsOf("", accountScreens),
      "/orgs/markup/profile",
      "/orgs/computational-astrophysics-and-cosmology/allocations",
      nowhere,
    ],
  ],
  ["anonymous", pathsOf("", publicScreens)],
  ["newcomer", ["/"]],
  ["manager", ["chemistry", "robotics", "linguistics", "geology"].map((slug) => `/orgs/${slug}/allocations`)],
];

async function setScheme(page: Page, colorScheme: "light" | "dark") {
  await page.emulateMedia({ colorScheme });
  await expect(page.locator("html")).toHaveAttribute("data-mantine-color-scheme", colorScheme);
}

/** Looks at the page wide and light, then narrow and dark. Between them they have all its parts and colours. */
async function examine(page: Page, settled: () => Promise<void>, name: string): Promise<string[]> {
  const problems = [];
  for (const [width, scheme] of [
    [widths.wide, "light"],
    [widths.narrow, "dark"],
  ] as const) {
    await resize(page, width);
    await setScheme(page, scheme);
    await settled();
    const found = [...(await violations(page)), ...(await flaws(page))];
    problems.push(...found.map((problem) => `${scheme} at ${width} px: ${problem}`));
    if (process.env.ALLOT_SCREENSHOTS) await photograph(page, process.env.ALLOT_SCREENSHOTS, name);
  }
  return problems;
}

/** The addresses of the page's other tabs. */
function tabLinks(page: Page): Promise<string[]> {
  return page.locator("main nav a:not([aria-current])").evaluateAll((links) => links.map((a) => a.getAttribute("href") ?? ""));
}

test.describe.configure({ mode: "parallel" });

for (const [who, paths] of tours) {
  test(`every page of ${who} is accessible, fits a phone and logs no error`, async ({ page, signIn, settled, watch }) => {
    test.slow();
    if (who !== "anonymous") await signIn(who);
    const check = async (name: string) => {
      const problems = await examine(page, settled, `${who}-${name}`);
      expect.soft([...problems, ...watch.take()], name).toEqual([]);
    };

    // A set's iterator also visits what is added on the way.
    const todo = new Set(paths);
    for (const path of todo) {
      await navigate(page, path);
      await check(path);
      if (path !== nowhere) expect.soft(await page.title(), path).not.toMatch(/^Not (found|allowed)/);
      if (paths.length > 1 && who !== "manager") for (const link of await tabLinks(page)) todo.add(link);

      for (const name of await page.getByRole("tab", { selected: false, disabled: false }).allInnerTexts()) {
        await page.getByRole("tab", { name }).first().click();
        await check(`${path} ${name}`);
      }
    }
    console.log(`${who}: ${todo.size} pages`);
  });
}
