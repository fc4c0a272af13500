import type { Page } from "@playwright/test";

import { BillingService } from "../src/gen/allot/v1/billing_service_pb";
import { EntitlementService } from "../src/gen/allot/v1/entitlement_service_pb";
import { OrgStatus } from "../src/gen/allot/v1/org_pb";
import { OrgService } from "../src/gen/allot/v1/org_service_pb";
import { api, expect, markup, test, unique, violations } from "./support";

async function emptyOrg() {
  const slug = unique("lab");
  const { org } = await api(OrgService).createOrg({ slug, plan: "starter" });
  return { id: org?.id ?? "", slug };
}

/** The server does the call's work, and the page hears only that the connection broke. */
async function loseFirstReply(page: Page, method: string) {
  await page.addInitScript((method) => {
    const send = window.fetch;
    window.fetch = async (url, init) => {
      const reply = await send(url, init);
      if (!String(url).endsWith(method)) return reply;
      window.fetch = send;
      throw new TypeError("Failed to fetch");
    };
  }, method);
}

test("the wizard finishes after a lost reply, with one org and one credit", async ({ page, signIn }) => {
  const slug = unique("wizard");
  const next = () => page.getByRole("button", { name: "Next" }).click();
  await loseFirstReply(page, "AdjustBalance");
  await signIn("operator");
  await page.goto("/admin/orgs/new");

  await page.getByRole("textbox", { name: "Name", exact: true }).fill("Physics");
  await next();
  await expect(page.getByText("Another org has the slug physics")).toBeVisible();
  await page.getByLabel("Slug").fill(slug);
  await next();
  await page.getByRole("combobox", { name: "Plan" }).selectOption("starter");
  await next();
  await page.getByLabel("A first credit").check();
  await page.getByLabel("Amount").fill("1,200.50");
  await next();
  await page.getByLabel("Owner's email").fill(`${slug}@example.edu`);
  await next();
  await page.getByRole("button", { name: "Create org" }).click();
  await expect(page.getByText(`Org ${slug} exists, but is not fully set up.`)).toBeVisible();
  await page.getByRole("button", { name: "Try again" }).click();

  await page.getByRole("navigation", { name: "The org's tabs" }).getByRole("link", { name: "Users" }).click();
  await expect(page.getByRole("cell", { name: `${slug}@example.edu`, exact: true })).toBeVisible();
  const { orgs } = await api(OrgService).listOrgs({ slug });
  const { balance } = await api(BillingService).getBalance({ orgId: orgs[0].id });
  expect(balance?.amountMinor).toBe(1200_50n);
});

test("an operator changes an org, and takes it through its life", async ({ page, signIn }) => {
  const { id, slug } = await emptyOrg();
  const dialog = page.getByRole("dialog");
  const fill = async (button: string, fields: Record<string, string>, submit = button) => {
    await page.getByRole("button", { name: button }).click();
    for (const [name, value] of Object.entries(fields)) await dialog.getByLabel(new RegExp(`^${name}`)).fill(value);
    await dialog.getByRole("button", { name: submit }).click();
    await expect(dialog).toBeHidden();
  };
  await signIn("operator");
  await page.goto(`/admin/orgs/${id}`);

  await fill("Edit org", { Name: markup }, "Save org");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(markup);
  await fill("Set allowance", { "Each month": "50", Cap: "75" }, "Save allowance");
  await expect(page.getByText("$50.00 a month, capped at $75.00")).toBeVisible();
  await fill("Edit metadata", { "Key 1": "database", "Value 1": "db-3" }, "Save metadata");

  await page.getByRole("link", { name: "Modules and flags" }).click();
  await fill("Add module", { Module: "reports" });
  await fill("Add flag", { Key: "beta" });
  await page.getByRole("switch", { name: "beta" }).press("Space");
  await expect(page.getByRole("switch", { name: "beta" })).not.toBeChecked();
  await fill("Change the quota of events", { Limit: "7,000" }, "Save quota");
  await expect
    .poll(async () => (await api(EntitlementService).getEntitlements({ orgId: id })).entitlements)
    .toMatchObject({
      modules: expect.arrayContaining(["reports"]),
      featureFlags: { beta: false },
      quotas: { events: { limit: 7000n } },
      metadata: { database: "db-3" },
    });

  await page.getByRole("link", { name: "AI", exact: true }).click();
  await page.getByRole("button", { name: "Add credential" }).click();
  await dialog.getByRole("combobox", { name: "Model" }).selectOption("gpt-4o");
  await dialog.getByLabel("API key").fill("a-key-of-the-org");
  await dialog.getByRole("button", { name: "Save credential" }).click();
  await fill("Change the credential for gpt-4o", { "API key": "another-key" }, "Save credential");
  await fill("Delete the credential for gpt-4o", {}, "Delete");
  await expect(page.getByText("No credentials")).toBeVisible();

  await page.getByRole("button", { name: "Suspend org" }).click();
  await expect(dialog.getByText("Its allocations will be locked.")).toBeVisible();
  await dialog.getByLabel("Reason").fill("Grant under review");
  expect(await violations(page)).toEqual([]);
  await dialog.getByRole("button", { name: "Suspend org" }).click();
  await expect(page.getByText("Suspended by an operator: Grant under review")).toBeVisible();
  await fill("Reactivate org", {});
  await fill("Archive org", { Type: slug });
  expect((await api(OrgService).getOrg({ id })).org?.status).toBe(OrgStatus.ARCHIVED);
  await expect(page.getByRole("button", { name: "Add credential" })).toBeHidden();
});
