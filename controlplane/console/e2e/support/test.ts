import { test as base, expect } from "@playwright/test";

import { settler } from "./settle";
import { consoleUrl, type Person, type Persona, personOf, sessionCookie } from "./stage";
import { Watch } from "./watch";

interface Fixtures {
  /** Fails the test at its end if the browser met a problem that the test didn't expect. */
  watch: Watch;
  /** Gives the browser someone's session. It holds from the next `page.goto`. */
  signIn: (who: Persona | Person) => Promise<void>;
  /** Waits until the page has fetched and drawn all that it shows. */
  settled: () => Promise<void>;
}

export const test = base.extend<Fixtures>({
  baseURL: consoleUrl,
  watch: [
    async ({ context }, provide) => {
      const watch = new Watch(context);
      await provide(watch);
      expect(watch.take(), "problems in the browser").toEqual([]);
    },
    { auto: true },
  ],
  signIn: ({ context }, provide) =>
    provide((who) =>
      context.addCookies([
        {
          name: sessionCookie,
          value: personOf(who).cookie,
          domain: new URL(consoleUrl).hostname,
          path: "/",
          secure: true,
          httpOnly: true,
          sameSite: "Strict",
        },
      ]),
    ),
  settled: ({ page }, provide) => provide(settler(page)),
});

export { expect };
