import type { Page } from "@playwright/test";

import { MemberService } from "../src/gen/allot/v1/member_service_pb";
import { api, expect, freshOrg, freshPerson, mailedCode, queueOidcUser, test, totp, unique, violations } from "./support";

const password = "a long enough password";

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).last().click();
const fill = (page: Page, label: string, text: string) => page.getByLabel(label, { exact: true }).last().fill(text);
const heading = (page: Page, name: string) => page.getByRole("heading", { level: 1, name });

test("a person joins by passcode, verifies their email, leaves, and deletes their account", async ({ page }) => {
  const org = await freshOrg();
  const { code } = await api(MemberService).createPasscode({ orgId: org.id, role: "developer" });
  const email = `${unique("joiner")}@example.edu`;

  await page.goto("/sign-up");
  await fill(page, "Name", "Researcher");
  await fill(page, "Email", email);
  await fill(page, "Password", password);
  await page.getByLabel("I have a passcode").check();
  await fill(page, "Passcode", code);
  await press(page, "Create account");
  await page.getByRole("link", { name: "Do this later" }).click();
  await expect(page).toHaveURL(`/orgs/${org.slug}/allocations`);

  await page.getByRole("link", { name: "Verify email" }).click();
  await fill(page, "Code", await mailedCode(email));
  await press(page, "Verify email");
  await expect(heading(page, "Allocations")).toBeVisible();
  await expect(page.getByText("Your email is not verified.")).toBeHidden();

  await press(page, "Your account");
  await page.getByRole("link", { name: email }).click();
  await press(page, `Leave org ${org.slug}`);
  await press(page, "Leave org");
  await page.getByLabel("Org's slug").fill(org.slug);
  await press(page, "Send request");
  await expect(page.getByRole("table", { name: "Your requests" })).toContainText(org.slug);

  await page.getByRole("link", { name: "Your data" }).click();
  const download = page.waitForEvent("download");
  await press(page, "Export data");
  expect(Buffer.concat(await (await (await download).createReadStream()).toArray()).toString()).toContain(email);
  await press(page, "Delete account");
  await fill(page, "Current password", password);
  await page.getByLabel("to confirm").fill("delete my account");
  await press(page, "Delete account");
  await expect(heading(page, "Sign in")).toBeVisible();
});

test("a person turns on MFA, resets their password, and returns by a recovery code", async ({ page, signIn, context }) => {
  const { owner: person } = await freshOrg();
  const spent = await mailedCode(person.email);
  await signIn(person);
  await page.goto("/account/security");
  await press(page, "Turn on MFA");
  await fill(page, "Current password", person.password);
  await press(page, "Show QR code");
  await fill(page, "Code", await totp(await page.getByRole("group", { name: "setup key" }).innerText()));
  expect(await violations(page)).toEqual([]);
  await press(page, "Verify code");
  const [recoveryCode = ""] = (await page.getByRole("group", { name: "recovery codes" }).innerText()).split("\n");
  await press(page, "I have saved them");
  await expect(page.getByRole("button", { name: "Turn off MFA" })).toBeVisible();

  await context.clearCookies();
  await page.goto("/account/keys");
  await fill(page, "Email", person.email);
  await page.getByRole("link", { name: "Forgot your password?" }).click();
  await press(page, "Send code");
  await fill(page, "Code", await mailedCode(person.email, spent));
  await fill(page, "New password", password);
  await press(page, "Set password");
  await fill(page, "Password", password);
  await press(page, "Sign in");
  await fill(page, "Code", recoveryCode);
  await press(page, "Verify code");
  await expect(heading(page, "Your API keys")).toBeVisible();

  await press(page, "Create key");
  await page.getByLabel("Name").fill("laptop");
  await press(page, "Create key");
  await expect(page.getByRole("group", { name: "token" })).toContainText("allot_live_");
  await press(page, "Done");
  await press(page, "Revoke key laptop");
  await press(page, "Revoke");
  await expect(page.getByText("No keys yet")).toBeVisible();
});

test("an identity that is linked to an account signs it in", async ({ page, signIn }) => {
  const person = await freshPerson();
  await signIn(person);
  await page.goto("/account/security");
  await press(page, "Link identity");
  await fill(page, "Current password", person.password);
  await queueOidcUser(person);
  await press(page, "Go to provider");
  await expect(page.getByText("The identity is linked.")).toBeVisible();

  await press(page, "Sign out everywhere");
  await expect(page.getByRole("dialog")).toBeVisible();
  await press(page, "Sign out everywhere");
  await queueOidcUser(person);
  await press(page, "Continue with SSO");
  await press(page, "Your account");
  await expect(page.getByRole("link", { name: person.email })).toBeVisible();
});

test("an admin creates a user, gives them an org, acts as them, and deletes them", async ({ page, signIn, settled }) => {
  const org = await freshOrg();
  const email = `${unique("hire")}@example.edu`;
  await signIn("operator");
  await page.goto("/admin/users");
  await press(page, "Create user");
  await page.getByRole("dialog").getByLabel("Email").fill(email);
  await fill(page, "Name", "Technician");
  await press(page, "Create user");

  await press(page, "Add to org");
  await page.getByRole("dialog").getByRole("combobox", { name: "Org" }).fill(org.slug);
  await page.getByRole("option", { name: org.slug }).click();
  await press(page, "Add to org");
  await expect(page.getByRole("row", { name: org.slug })).toBeVisible();

  await press(page, "Impersonate");
  await page.getByLabel("Reason").fill("Their ticket");
  await press(page, "Impersonate");
  await expect(page).toHaveURL(new RegExp(`/orgs/${org.slug}/`));
  // A call that is under way as its session ends is refused, and the list of allocations keeps polling.
  await page.getByRole("link", { name: "Profile" }).click();
  await expect(page.getByRole("heading", { name: "Org profile" })).toBeVisible();
  await settled();
  await press(page, "Stop impersonating");

  await page.getByRole("searchbox").fill(email);
  await page.getByRole("row", { name: email }).getByRole("link").click();
  await press(page, "Delete user");
  await page.getByLabel("to confirm").fill(email);
  await press(page, "Delete user");
  await page.getByRole("searchbox").fill(email);
  await expect(page.getByText("No user matches")).toBeVisible();
});
