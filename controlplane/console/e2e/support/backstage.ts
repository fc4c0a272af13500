import { expect } from "@playwright/test";

import { stage } from "./stage";

/** The plain text of the newest email to an address, or '' if there is none. */
export async function newestMail(to: string): Promise<string> {
  const response = await fetch(`${stage.backstage}/mail?to=${encodeURIComponent(to)}`);
  return response.text();
}

/** Waits for the newest email to an address to hold a code, other than an earlier one. */
export async function mailedCode(to: string, earlier = ""): Promise<string> {
  let code = earlier;
  await expect
    .poll(async () => (code = /allot_ot_[0-9a-f]{64}/.exec(await newestMail(to))?.[0] ?? earlier), {
      message: `a code is mailed to ${to}`,
      intervals: [50, 100, 250],
    })
    .not.toBe(earlier);
  return code;
}

/** Says whom the identity provider signs in at the next visit. */
export async function queueOidcUser(user: { email: string; name: string }): Promise<void> {
  await fetch(`${stage.backstage}/oidc/next`, { method: "POST", body: new URLSearchParams(user) });
}
