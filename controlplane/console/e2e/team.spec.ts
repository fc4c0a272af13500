import { readFile } from "node:fs/promises";

import type { Page } from "@playwright/test";

import { IdentityService } from "../src/gen/allot/v1/identity_service_pb";
import { MemberService } from "../src/gen/allot/v1/member_service_pb";
import { OrgService } from "../src/gen/allot/v1/org_service_pb";
import { RoleService } from "../src/gen/allot/v1/role_service_pb";
import { api, expect, freshOrg, freshPerson, markup, stage, test, violations } from "./support";

function controls(page: Page) {
  const dialog = page.getByRole("dialog");
  return {
    dialog,
    row: (text: string) => page.getByRole("row").filter({ hasText: text }),
    go: (name: string) => page.getByRole("link", { name, exact: true }).click(),
    press: (name: string) => page.getByRole("button", { name, exact: true }).click(),
    /** Presses a button that ends the open dialog. */
    finish: async (name: string) => {
      await dialog.getByRole("button", { name, exact: true }).click();
      await expect(dialog).toBeHidden();
    },
    /** Presses a button that makes a secret, and returns that. */
    secret: async (name: string, label: string) => {
      await dialog.getByRole("button", { name, exact: true }).click();
      const text = await dialog.getByRole("group", { name: label }).innerText();
      await dialog.getByRole("button", { name: "Done" }).click();
      await expect(dialog).toBeHidden();
      return text.trim();
    },
  };
}

test("an owner defines a role, lets people in, and removes one", async ({ page, signIn }) => {
  const { dialog, row, go, press, finish, secret } = controls(page);
  const [org, asker, student] = await Promise.all([freshOrg(), freshPerson({ name: "Asker" }), freshPerson({ name: "Student" })]);
  await api(MemberService, asker).requestToJoin({ org: org.slug, message: markup });
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/roles`);

  await press("Create role");
  await dialog.getByLabel("Name").fill("tutor");
  await dialog.getByLabel("Release allocations: Own").check();
  await dialog.getByLabel("See usage").check();
  expect(await violations(page)).toEqual([]);
  await finish("Create role");
  await press("Edit role tutor");
  await dialog.getByLabel("See usage").uncheck();
  await finish("Save role");
  const { roles } = await api(RoleService).listRoles({ orgId: org.id });
  expect(roles.map((role) => role.permissions)).toEqual([["allocation.release:own"]]);

  await go("Members");
  await go("Invitations");
  await press("Invite someone");
  await dialog.getByLabel("Email").fill("guest@example.edu");
  await finish("Send invitation");
  await press("Revoke the invitation of guest@example.edu");
  await finish("Revoke");
  await expect(page.getByText("No open invitations")).toBeVisible();

  await go("Requests to join");
  await expect(row("Asker")).toContainText(markup);
  await press("Approve the request of Asker");
  await dialog.getByLabel("Role").selectOption("tutor");
  await finish("Approve request");

  await go("Passcodes");
  await press("Create passcode");
  await api(MemberService, student).joinWithPasscode({ code: await secret("Create passcode", "passcode") });

  await go("People");
  await page.getByLabel("Find by exact email").fill(student.email);
  await press("Change role of Student");
  await dialog.getByLabel("Role").selectOption("billing");
  await finish("Change role");
  await expect(row("Student")).toContainText("billing");
  await page.getByLabel("Find by exact email").clear();
  await expect(row("Asker")).toContainText("tutor");
  await press("Remove Asker");
  await finish("Remove");
  await expect(row("Asker")).toBeHidden();
});

test("a key works until it is revoked, and the audit log tells of an owner's changes", async ({ page, signIn }) => {
  const { dialog, row, go, press, finish, secret } = controls(page);
  const org = await freshOrg();
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/keys`);

  await press("Create service account");
  await dialog.getByLabel("Name").fill("ci");
  await finish("Create account");
  await press("Create key for ci");
  await dialog.getByLabel("Name").fill("pipeline");
  const headers = { Authorization: `Bearer ${await secret("Create key", "token")}` };
  const whoAmI = () => api(IdentityService, "anonymous").getCaller({}, { headers });
  expect((await whoAmI()).name).toBe("ci");
  await press("Revoke key pipeline");
  await finish("Revoke");
  await expect(whoAmI()).rejects.toThrow("unauthenticated");
  await press("Delete service account ci");
  await dialog.getByLabel("Type ci to confirm").fill("ci");
  await finish("Delete");
  await expect(page.getByText("No service accounts yet")).toBeVisible();

  await go("Profile");
  await page.getByLabel("Display name").fill("Optics");
  await press("Save profile");
  await expect(page.getByRole("button", { name: "Switch org: Optics" })).toBeVisible();
  expect((await api(OrgService).getOrg({ id: org.id })).org?.displayName).toBe("Optics");

  await go("Projects");
  await press("Create project");
  await dialog.getByLabel("Name").fill("lenses");
  await finish("Create project");
  await press("Edit project lenses");
  await dialog.getByLabel("Name").fill("mirrors");
  await finish("Save project");
  await press("Delete project mirrors");
  await finish("Delete");

  await go("Audit");
  await page.getByRole("combobox", { name: "Actor" }).fill(org.owner.email);
  await page.getByRole("option", { name: org.owner.email }).click();
  await expect(row("org.created")).toBeHidden();
  await press("Details of project.updated");
  await expect(dialog.getByRole("deletion")).toHaveText("lenses");
  await expect(dialog.getByRole("insertion")).toHaveText("mirrors");
  expect(await violations(page)).toEqual([]);
  await finish("Same target");
  await expect(row("Details")).toHaveCount(3);
  const [download] = await Promise.all([page.waitForEvent("download"), press("Export CSV")]);
  const [, ...lines] = (await readFile(await download.path(), "utf8")).trim().split("\n");
  expect(lines.map((line) => /project\.\w+/.exec(line)?.[0])).toEqual(["project.deleted", "project.updated", "project.created"]);
});

test("an owner pings a webhook, redelivers, rotates its secret and deletes it", async ({ page, signIn }) => {
  const { dialog, row, go, press, finish, secret } = controls(page);
  const org = await freshOrg();
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/webhooks`);

  await press("Create webhook");
  await dialog.getByLabel("Name").fill("chat");
  await dialog.getByLabel("URL").fill(`${stage.backstage}/hooks/up`);
  await dialog.getByPlaceholder("Search events").fill("quota.");
  await page.getByRole("option", { name: "quota.*" }).click();
  await dialog.getByLabel("Name").click();
  const first = await secret("Create webhook", "signing secret");
  await expect(row("chat")).toContainText("quota.*");

  await go("chat");
  await press("Send ping");
  await press("Details of webhook.ping");
  await expect(dialog.getByRole("group", { name: "request body" })).toContainText(org.id);
  const answers = dialog.getByRole("cell", { name: /HTTP 2/ });
  await expect(answers).toHaveCount(1);
  await press("Redeliver");
  await expect(answers).toHaveCount(2);
  await finish("Close");

  await press("Rotate secret");
  const second = await secret("Rotate secret", "signing secret");
  expect(second).toMatch(/^whsec_/);
  expect(second).not.toBe(first);

  await press("Edit");
  await dialog.getByPlaceholder("Search events").press("Backspace");
  await dialog.getByLabel("Name").click();
  await finish("Save webhook");
  await expect(page.getByRole("region", { name: "Receiver" })).not.toContainText("quota.*");

  await press("Disable");
  await finish("Disable");
  await expect(page.getByText("This webhook is disabled.")).toBeVisible();
  await press("Delete");
  await finish("Delete");
  await expect(page.getByText("No webhooks yet")).toBeVisible();
});
