import { readFile } from "node:fs/promises";
import { gunzipSync } from "node:zlib";

import { AllocationState } from "../src/gen/allot/v1/allocation_pb";
import { AllocationService } from "../src/gen/allot/v1/allocation_service_pb";
import { api, expect, freshOrg, test, unique, violations } from "./support";

const allocations = api(AllocationService);
const key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoqKLsabgH5C9okWi0dh2l9GKJl me@laptop";

async function rent({ nodeCount = 1, startupScript = "" }) {
  const org = await freshOrg();
  const request = { orgId: org.id, name: unique("run"), sku: "l40s-1x", nodeCount, startupScript, waitForCapacity: true };
  const { id = "", name = "" } = (await api(AllocationService, org.owner).createAllocation(request)).allocation ?? {};
  await allocations.waitAllocation({ id, states: [AllocationState.ACTIVE] });
  return { org, id, name };
}

test("a launch follows the verdict, is held to the price shown, and can be changed", async ({ page, signIn }) => {
  const org = await freshOrg({ plan: "student" });
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/catalog`);
  await page.getByRole("link", { name: "l40s-1x" }).click();
  await page.getByLabel("Name").fill("train ${x}");
  await expect(page.getByRole("alert")).toContainText("Refused");
  await expect(page.getByRole("button", { name: "Launch allocation" })).toBeDisabled();
  await page.getByLabel("Time to live").fill("1h");
  await expect(page.getByText("Allowed.")).toBeVisible();
  await expect(page.getByRole("group", { name: "Terraform" })).toContainText('"train $${x}"');
  await page.getByRole("button", { name: "Launch allocation" }).click();

  await page.getByRole("button", { name: "Extend" }).click();
  await page.getByLabel("Time to add").fill("30m");
  await page.getByRole("button", { name: "Add time" }).click();
  await expect(page.getByRole("region", { name: "Details" })).toContainText("1h30m");
  await page.getByRole("button", { name: "Edit" }).click();
  await page.getByLabel("SSH public keys").fill(key);
  await page.getByRole("combobox", { name: "Access" }).selectOption("org");
  await page.getByRole("button", { name: "Save changes" }).click();
  await expect(page.getByRole("region", { name: "Details" })).toContainText("me@laptop");

  const [made] = (await allocations.listAllocations({ orgId: org.id })).allocations;
  expect(made).toMatchObject({ access: "org", ttl: "1h30m", maxPricePerHourMinor: made?.pricePerHourMinor });
  await page.getByRole("button", { name: "Release" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Release" }).click();
  await expect(page.getByText("It has ended.")).toBeVisible();
});

test("a cluster's terminal draws true colour, takes a flood, resizes and reconnects", async ({ page, signIn }) => {
  const { org, id } = await rent({ nodeCount: 2, startupScript: "echo rank $ALLOT_NODE_RANK" });
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/allocations/${id}`);
  await page.getByLabel("Node of the startup log").selectOption("1");
  await page.getByLabel("Node of the terminal").selectOption("1");
  await page.getByRole("button", { name: "Open terminal" }).click();
  const shell = page.getByRole("group", { name: "Shell on node 1" });
  const run = async (command: string) => {
    await page.keyboard.insertText(command);
    await page.keyboard.press("Enter");
  };
  await expect(page.getByText("Connected")).toBeVisible();

  await run(String.raw`seq 100000; printf '\033[38;2;255;200;10;48;2;1;2;90m%s\033[0m\n' $((6*7))gold`);
  await expect(shell.getByText("42gold")).toHaveCSS("color", "rgb(255, 200, 10)");
  await expect(shell.getByText("42gold")).toHaveCSS("background-color", "rgb(1, 2, 90)");
  await expect(shell.locator(".xterm-rows")).toHaveCSS("font-size", "13px");
  expect(await violations(page)).toEqual([]);

  await page.setViewportSize({ width: 390, height: 800 });
  await expect(async () => {
    await run("echo wide $(stty size | cut -d' ' -f2).");
    await expect(shell).toContainText(/wide [34]\d\./, { timeout: 500 });
  }).toPass();

  await page.keyboard.press("Shift+Escape");
  await expect(shell).toBeFocused();
  await page.keyboard.press("Enter");
  await run("exit 3");
  await expect(page.getByText("The shell exited with status 3.")).toBeVisible();
  await page.getByRole("button", { name: "Reconnect" }).click();
  await expect(page.getByText("Connected")).toBeVisible();
  await expect(page.getByRole("group", { name: "Startup log" })).toContainText("rank 1", { timeout: 10_000 });

  await page.getByRole("button", { name: "Release" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Release" }).click();
  await expect(page.getByText(/Your access ended|The node was lost/)).toBeVisible();
});

test("an operator forces a release, and the owner reads why and takes the home", async ({ page, signIn }) => {
  const { org, id, name } = await rent({ startupScript: "echo weights > model.txt" });
  await expect.poll(async () => (await allocations.getStartupLog({ id })).log?.exitStatus).toBe(0);
  await signIn("operator");
  await page.goto("/admin/allocations");
  await page.getByLabel("Find by full name").fill(name);
  await expect(page.getByRole("row")).toHaveCount(2);
  await page.getByRole("button", { name: `Force release ${name}` }).click();
  await page.getByLabel("Reason").fill("The rack is moving");
  await page.getByRole("dialog").getByRole("button", { name: "Force release" }).click();
  await expect(page.getByRole("row", { name })).toContainText("Released");

  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/allocations/${id}`);
  await expect(page.getByText("An operator released it. Reason: The rack is moving")).toBeVisible();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Download home" }).click(),
  ]);
  expect(gunzipSync(await readFile(await download.path())).toString()).toContain("model.txt");
});
