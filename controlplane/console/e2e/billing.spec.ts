import { readFile } from "node:fs/promises";

import type { Locator, Page } from "@playwright/test";

import { BillingService } from "../src/gen/allot/v1/billing_service_pb";
import { BorrowService } from "../src/gen/allot/v1/borrow_service_pb";
import { OrgService } from "../src/gen/allot/v1/org_service_pb";
import { UsageService } from "../src/gen/allot/v1/usage_service_pb";
import { api, expect, freshOrg, test, violations } from "./support";

const press = (within: Page | Locator, name: string | RegExp) => within.getByRole("button", { name, exact: true }).click();

async function payAtStripe(page: Page) {
  await press(page, "Pay");
  await page.getByRole("link", { name: "Go back" }).click();
}

async function saved(page: Page, start: () => Promise<void>) {
  const [download] = await Promise.all([page.waitForEvent("download"), start()]);
  return readFile(await download.path(), "utf8");
}

test("a top-up is pending until it is paid, and an operator refunds some of it", async ({ page, signIn }) => {
  const org = await freshOrg({ fundsMinor: 0 });
  const dialog = page.getByRole("dialog");
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/billing`);

  await expect(page.getByText("From $5.00 to $10,000.00.")).toBeVisible();
  await page.getByLabel("Amount").fill("4.99");
  await press(page, "Continue to payment");
  await expect(page.getByText("Give an amount from $5.00 to $10,000.00.")).toBeVisible();
  await press(page, "$100.00");
  await press(page, "Continue to payment");
  await expect(page.getByRole("button", { name: "Pay", exact: true })).toBeVisible();
  const checkout = page.url();

  await page.goBack();
  await expect(page.getByText("Payment pending.")).toBeVisible();
  await page.goto(checkout);
  await payAtStripe(page);
  await expect(page.getByText("$100.00 was added to the balance.")).toBeVisible();
  await expect(page.getByRole("link", { name: "Launch an allocation" })).toBeVisible();

  await signIn("treasurer");
  await page.goto("/admin/payments/refunds");
  await press(page, "Refund a payment");
  await dialog.getByLabel("Org", { exact: true }).fill(org.slug);
  await page.getByRole("option", { name: org.slug }).click();
  await dialog.getByRole("combobox", { name: "Payment" }).selectOption({ index: 1 });
  await expect(dialog).toContainText("It goes back to the payer.");
  await dialog.getByLabel("Amount").fill("30");
  await dialog.getByLabel("Reason").fill("Paid too much");
  expect(await violations(page)).toEqual([]);
  await press(dialog, "Refund payment");
  await expect(dialog).toContainText("Back to the payer: $30.00");
  await expect(dialog).toContainText("$70.00");
});

test("an owner subscribes, upgrades, cancels and thinks again", async ({ page, signIn }) => {
  const org = await freshOrg();
  const dialog = page.getByRole("dialog");
  const subscription = page.getByRole("region", { name: "Plan and subscription" });
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/billing/plan`);

  await press(page, /^Subscribe to Team/);
  await payAtStripe(page);
  await press(page, /^Change to Enterprise/);
  await press(dialog, /^Change to/);
  await expect(subscription).toContainText("enterprise");

  await press(page, "End subscription");
  await press(dialog, "End subscription");
  await expect(subscription).toContainText("Ends, and falls back on starter");
  await press(page, /^Keep Enterprise/);
  await press(dialog, /^Keep/);
  await expect(subscription).toContainText("Renews");
});

test("an owner asks to borrow, withdraws, and exports a statement and usage", async ({ page, signIn }) => {
  const org = await freshOrg();
  await api(OrgService).updateOrg({ id: org.id, allowance: { monthlyMinor: 200_00n } });
  await api(UsageService).recordUsage({ orgId: org.id, events: [{ id: "batch-1", meter: "events", quantity: 42n }] });
  const dialog = page.getByRole("dialog");
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/billing/borrowing`);

  await press(page, "Ask to borrow");
  await dialog.getByLabel("Months of allowance").selectOption("2");
  await dialog.getByLabel("Reason").fill("A deadline");
  await press(dialog, "Send request");
  await press(page, "Withdraw the request for $400.00");
  await press(dialog, "Withdraw");
  await expect(page.getByRole("row", { name: "A deadline" })).toContainText("Withdrawn");

  await page.getByRole("link", { name: "Statements" }).click();
  await expect(page.getByRole("group", { name: "Balance so far" })).toContainText("$700.00");
  expect(await saved(page, () => press(page, "Export FOCUS"))).toContain("BilledCost");

  await page.getByRole("link", { name: "Usage" }).click();
  await press(page, "Export this meter's events");
  expect(await saved(page, () => page.getByRole("menuitem", { name: "Events as CSV" }).click())).toContain("batch-1,events,42");
});

test("an operator debits an org, lends to it, and makes it read-only", async ({ page, signIn }) => {
  const org = await freshOrg();
  const dialog = page.getByRole("dialog");
  const available = page.getByRole("group", { name: "Available" });
  await signIn("operator");
  await page.goto(`/admin/orgs/${org.id}/billing`);

  await press(page, "Adjust balance");
  await dialog.getByRole("radio", { name: "Debit" }).check();
  await dialog.getByLabel("Amount").fill("120.50");
  await dialog.getByLabel("Reason").fill("Credited twice");
  await press(dialog, "Debit the org");
  await expect(page.getByRole("row", { name: "Credited twice" })).toContainText("-$120.50");

  await press(page, "Set allowance");
  await dialog.getByLabel("Each month").fill("100");
  await press(dialog, "Save allowance");
  await expect(available).toContainText("$479.50");

  await api(BorrowService, org.owner).createBorrowRequest({ orgId: org.id, months: 3, reason: "A deadline" });
  await page.getByRole("tab", { name: "Borrowing" }).click();
  await press(page, "Approve the request for $300.00");
  await press(dialog, "Approve request");
  await expect(available).toContainText("$779.50");
  expect((await api(BillingService).getBalance({ orgId: org.id })).balance?.owedMinor).toBe(300_00n);

  await press(page, "Override enforcement");
  await dialog.getByRole("combobox", { name: "Enforcement" }).selectOption("Read only");
  await dialog.getByLabel("Reason").fill("The bank transfer is late");
  await press(dialog, "Set enforcement");
  await expect(page.getByText("Read only, set by an operator")).toBeVisible();
});
