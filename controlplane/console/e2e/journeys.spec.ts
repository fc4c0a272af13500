// The two main ways through the console, from end to end, by its pages alone.
import { text } from "node:stream/consumers";

import { expect, freshPerson, mailedCode, test, totp, unique } from "./support";
import { activate, typeInto } from "./support/keyboard";

test.describe.configure({ mode: "parallel" });

test("a tenant signs up, tops up, launches, uses the terminal, sees the charge, uploads a file and releases", async ({
  page,
}) => {
  const email = `${unique("tenant")}@example.edu`;
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const link = (name: string) => page.getByRole("link", { name, exact: true }).first();
  const field = (name: string) => page.getByRole("textbox", { name, exact: true });

  await test.step("sign up", async () => {
    await page.goto("/");
    await link("Create an account").click();
    await field("Name").fill("Researcher");
    await field("Email").fill(email);
    await field("Password").fill("a long enough password");
    await button("Create account").click();
    await field("Code").fill(await mailedCode(email));
    await button("Verify email").click();
    await expect(page).toHaveURL(/\/billing$/);
  });

  await test.step("top up through Stripe", async () => {
    await page.getByRole("region", { name: "Add funds to get started" }).getByRole("textbox", { name: "Amount" }).fill("500");
    await button("Continue to payment").click();
    await expect(page.getByRole("main")).toContainText("500.00 USD");
    await button("Pay").click();
    await link("Go back").click();
    await expect(page.getByRole("group", { name: "Available" })).toContainText("$500.00");
  });

  await test.step("launch", async () => {
    await link("Launch an allocation").click();
    await field("Name").fill("first-run");
    await page.getByRole("radio", { name: "h100-8x" }).check();
    await expect(page.getByRole("main")).toContainText("Allowed.");
    await button("Launch allocation").click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText("first-run");
  });

  await test.step("type in the terminal", async () => {
    await button("Open terminal").click();
    await expect(page.getByRole("status").filter({ hasText: "Connected" })).toBeVisible();
    // The answer is not in what was typed, so only a shell can have given it.
    await page.keyboard.type("echo answer-$((6 * 7))\n");
    await expect(page.getByRole("group", { name: "Shell on node 0" })).toContainText("answer-42");
  });

  await test.step("see the charge", async () => {
    await expect(page.getByRole("group", { name: "Cost so far" })).toContainText(/\$(?!0\.00)\d+\.\d\d/);
    await link("Billing").click();
    await expect(page.getByRole("group", { name: "Available" })).toContainText(/\$49\d\.\d\d/);
    await link("Ledger").click();
    await expect(page.getByRole("row", { name: /Rent.*first-run/ }).first()).toContainText(/-\$0\.\d\d/);
  });

  await test.step("upload a file", async () => {
    await link("Files").click();
    const choosing = page.waitForEvent("filechooser");
    await button("Upload files").first().click();
    await (await choosing).setFiles({ name: "notes.txt", mimeType: "text/plain", buffer: Buffer.from("loss 0.42") });
    const downloading = page.waitForEvent("download");
    await link("Download notes.txt").click();
    expect(await text(await (await downloading).createReadStream())).toBe("loss 0.42");
  });

  await test.step("release", async () => {
    await link("Allocations").click();
    await link("first-run").click();
    await button("Release").click();
    await expect(page.getByRole("dialog")).toContainText("erased for good");
    await page.getByRole("dialog").getByRole("button", { name: "Release" }).click();
    await expect(page.getByRole("main").getByText("Released", { exact: true }).first()).toBeVisible();
    await expect(page.getByRole("group", { name: "Price" })).toContainText("not being billed");
  });
});

test("an operator signs in with MFA, creates an org, suspends it and finds that in the audit export, by keyboard alone", async ({
  page,
}) => {
  const operator = await freshPerson({ name: "Night operator", platformRole: "admin" });
  const slug = unique("journey");
  const reason = `The grant of ${slug} has ended`;
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const link = (name: string) => page.getByRole("link", { name, exact: true }).first();
  const field = (name: string) => page.getByRole("textbox", { name, exact: true });

  await test.step("sign in with MFA", async () => {
    await page.goto("/");
    await typeInto(field("Email"), operator.email);
    await typeInto(field("Password"), `${operator.password}\n`);
    await typeInto(field("Code"), `${await totp(operator.totpSecret ?? "")}\n`);
    await expect(page.getByText("Platform Admin").first()).toBeVisible();
  });

  await test.step("create an org", async () => {
    await activate(link("Orgs"));
    await activate(link("Create org"));
    await typeInto(field("Name"), `${slug}\n`);
    for (const next of [page.getByRole("combobox", { name: "Plan" }), page.getByRole("radiogroup"), field("Owner's email")]) {
      await expect(next).toBeVisible();
      await activate(button("Next"));
    }
    await activate(button("Create org"));
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(slug);
  });
  const orgId = /org_\w+/.exec(page.url())?.[0];

  await test.step("suspend it", async () => {
    await activate(button("Suspend org"));
    await typeInto(field("Reason"), `${reason}\n`);
    await expect(page.getByText(`Suspended by an operator: ${reason}`)).toBeVisible();
    await expect(page.getByRole("dialog")).toBeHidden();
  });

  await test.step("find that in the audit export", async () => {
    await activate(link("Audit"));
    await expect(page).toHaveURL("/admin/audit");
    const downloading = page.waitForEvent("download");
    await activate(button("Export CSV"));
    const [header, ...rows] = (await text(await (await downloading).createReadStream())).split(/\r?\n/);
    expect(header).toContain("org_id,actor_id,impersonator_id,by_operator,action,target_id,denied,reason");
    expect(rows.filter((row) => row.includes(`,org.suspended,${orgId},`))).toEqual([
      expect.stringContaining(`${orgId},${operator.id},,true,org.suspended,${orgId},false,${reason},`),
    ]);
  });
});
