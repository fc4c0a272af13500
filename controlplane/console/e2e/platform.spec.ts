// The operator's forms. Each test makes what it changes, and takes away what other specs could see.
import type { Page } from "@playwright/test";

import { AiModelService } from "../src/gen/allot/v1/ai_model_service_pb";
import { AllocationState } from "../src/gen/allot/v1/allocation_pb";
import { AllocationService } from "../src/gen/allot/v1/allocation_service_pb";
import { OrgService } from "../src/gen/allot/v1/org_service_pb";
import { PlanService } from "../src/gen/allot/v1/plan_service_pb";
import { api, expect, freshOrg, seeded, test, unique } from "./support";

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).last().click();
const follow = (page: Page, name: string) => page.getByRole("link", { name, exact: true }).click();
const row = (page: Page, name: string) => page.getByRole("row", { name });

/** Fills the open dialog's fields, by the starts of their labels. */
async function fill(page: Page, fields: Record<string, string>) {
  for (const [label, value] of Object.entries(fields)) {
    const field = page.getByRole("dialog").getByLabel(new RegExp(`^${label}`));
    if (await field.evaluate((element) => element instanceof HTMLSelectElement)) await field.selectOption(value);
    else await field.fill(value);
  }
}

async function submit(page: Page, button: string, fields: Record<string, string> = {}) {
  await fill(page, fields);
  await page.getByRole("dialog").getByRole("button", { name: button, exact: true }).click();
  await expect(page.getByRole("dialog")).toBeHidden();
}

async function pickOrg(page: Page, slug: string) {
  await page.getByRole("combobox", { name: "Org", exact: true }).last().fill(slug);
  await page.getByRole("option", { name: slug }).click();
}

test.beforeEach(({ signIn }) => signIn("operator"));

test("a plan and a model are made, emptied of what is optional, and deleted", async ({ page }) => {
  const name = unique("trial");
  await page.goto("/admin/plans");
  await press(page, "Create plan");
  await press(page, "Add quota");
  await submit(page, "Create plan", { Code: name, "Most members": "4", Modules: "a, b", Meter: "events", Limit: "2,000" });
  await expect(row(page, name)).toContainText("2K events");
  await press(page, `Edit ${name}`);
  await press(page, "Remove the quota of events");
  await submit(page, "Save plan", { "Most members": "", Modules: "", "Most projects": "2" });
  const [plan] = (await api(PlanService).listPlans({ code: name })).plans;
  expect([plan?.maxUsers, plan?.maxProjects, plan?.modules, plan?.quotas]).toEqual([undefined, 2, [], {}]);
  await press(page, `Delete ${name}`);
  await submit(page, "Delete");
  await expect(row(page, name)).toBeHidden();

  const { aiModel: standIn } = await api(AiModelService).getAiModel({ id: seeded("model/llama-70b") });
  await follow(page, "Models");
  await press(page, "Create model");
  await fill(page, { Name: name, "Upstream's name": "tiny", "Base URL": standIn?.baseUrl ?? "", "API key": "a-key" });
  await submit(page, "Create model", { Fallback: "llama-70b", Input: "0.15", Output: "1", Module: name });
  await expect(row(page, name)).toContainText(/Stored.*llama-70b.*\$0\.15 \/ \$1\.00/);
  await press(page, `Edit ${name}`);
  await page.getByLabel("Remove the stored key").check();
  await submit(page, "Save model", { Fallback: "None", Output: "2" });
  await expect(row(page, name)).toContainText(/None.*None.*\$0\.15 \/ \$2\.00/);
  await press(page, `Delete ${name}`);
  await submit(page, "Delete", { Type: name });
  await expect(row(page, name)).toBeHidden();
});

test("a new SKU's node is rented, drained, taken back and deleted", async ({ page }) => {
  const [sku, node] = [unique("v100"), unique("node")];
  const org = await freshOrg();
  await page.goto("/admin/skus");
  await press(page, "Create SKU");
  await submit(page, "Create SKU", { Code: sku, "GPU model": "V100", Price: "0.55" });
  await press(page, `Edit ${sku}`);
  await submit(page, "Save SKU", { Price: "0.60" });
  await expect(row(page, sku)).toContainText("$0.60");

  await follow(page, "Nodes");
  await press(page, "Add node");
  await submit(page, "Probe and add", { Backend: "demo", Name: node, SKU: sku, Region: "us-east" });
  const { allocation } = await api(AllocationService, org.owner).createAllocation({ orgId: org.id, name: "run", sku });
  await api(AllocationService).waitAllocation({ id: allocation?.id, states: [AllocationState.ACTIVE] });

  await page.getByLabel("Exact name").fill(node);
  await follow(page, node);
  await press(page, "Drain");
  await submit(page, "Drain node", { Reason: "Driver upgrade" });
  await expect(page.getByText("Its tenant may stay.")).toBeVisible();
  await follow(page, "run");
  await press(page, "Force release");
  await submit(page, "Force release", { Reason: "The upgrade can't wait" });
  await api(AllocationService).waitAllocation({ id: allocation?.id, states: [AllocationState.RELEASED] });

  await page.goBack();
  await press(page, "Edit");
  await submit(page, "Save node", { Name: `${node}-old` });
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(`${node}-old`);
  await press(page, "Delete");
  await submit(page, "Delete", { Type: `${node}-old` });
  await follow(page, "SKUs");
  await press(page, `Delete ${sku}`);
  await submit(page, "Delete");
  await expect(row(page, sku)).toBeHidden();
});

test("one org gets a credit, a policy key and a rule of its own", async ({ page }) => {
  const [slug, key] = [unique("lab"), "allocation.max_gpus_per_org"];
  await api(OrgService).createOrg({ slug, plan: "student" });
  await page.goto("/admin/payments/adjustments");
  await press(page, "Adjust a balance");
  await pickOrg(page, slug);
  await submit(page, "Credit the org", { Amount: "12.50", Reason: "An outage" });
  await expect(row(page, slug)).toContainText("+$12.50");

  await follow(page, "Policy keys");
  await page.getByLabel("As seen for").selectOption("org");
  await pickOrg(page, slug);
  await page.getByLabel("Search keys").fill(key);
  await expect(row(page, key)).toContainText("8Plan student");
  await press(page, `Set ${key}`);
  await submit(page, "Set value", { Value: "16", Reason: "A thesis" });
  await expect(row(page, key)).toContainText(`16Org ${slug}`);
  await press(page, `Remove ${key}`);
  await submit(page, "Remove");
  await expect(row(page, key)).toContainText("8Plan student");

  await follow(page, "Rules");
  await follow(page, "Create rule");
  await page.getByLabel("Name").fill(slug);
  await page.getByLabel("Scope").selectOption("org");
  await pickOrg(page, slug);
  await press(page, "Replay decisions");
  await expect(page.getByText(/no decision in this time|None would change/)).toBeVisible();
  await press(page, "Create rule");
  await expect(page.getByText(`Org ${slug} · version 1`)).toBeVisible();
  await page.getByLabel("Mode").selectOption("enforce");
  await press(page, "Save new version");
  await expect(page.getByText(`Org ${slug} · version 2`)).toBeVisible();
  await page.getByLabel("Rego").fill("package allot.rules.broken\n\ndeny contains if");
  await expect(page.getByRole("button", { name: "Go to line 3" }).first()).toBeVisible();
  await press(page, "Delete rule");
  await submit(page, "Delete rule");
  await expect(page).toHaveURL("/admin/rules");
});
