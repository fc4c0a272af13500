// Not a test: it photographs pages at both widths, and prints what is wrong with them.
// ALLOT_LOOK holds a persona or "anonymous", then paths, and perhaps "dark".
import { flaws, photograph, resize, violations, widths } from "./support/inspect";
import { navigate, withIds } from "./support/navigate";
import type { Persona } from "./support/stage";
import { test } from "./support/test";

const [who = "", ...words] = (process.env.ALLOT_LOOK ?? "").trim().split(/\s+/);
const colorScheme = words.includes("dark") ? "dark" : "light";

test.use({ colorScheme });

test("look", async ({ page, signIn, settled, watch }, { project }) => {
  test.slow();
  const folder = process.env.ALLOT_SCREENSHOTS ?? project.outputDir;
  if (who !== "anonymous") await signIn(who as Persona);
  for (const path of words.filter((word) => word.startsWith("/"))) {
    await navigate(page, withIds(path));
    for (const width of Object.values(widths)) {
      await resize(page, width);
      const problems = await settled().then(
        () => [],
        (error: unknown) => [String(error)],
      );
      if (width === widths.wide) problems.push(...(await violations(page)));
      problems.push(...(await flaws(page)), ...watch.take());
      console.log([await photograph(page, folder, `${who}-${path}-${colorScheme}`), ...problems].join("\n  ! "));
    }
    await resize(page, widths.wide);
  }
});
