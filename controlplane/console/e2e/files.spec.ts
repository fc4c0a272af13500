import { text } from "node:stream/consumers";

import type { Page } from "@playwright/test";

import { expect, freshMember, freshOrg, test, violations } from "./support";

function choose(page: Page, files: Record<string, string>) {
  const chosen = Object.entries(files).map(([name, content]) => ({ name, mimeType: "text/html", buffer: Buffer.from(content) }));
  return page.getByLabel("Files to upload").setInputFiles(chosen);
}

async function download(page: Page, name: string) {
  const started = page.waitForEvent("download");
  await page.getByRole("link", { name: `Download ${name}` }).click();
  return text(await (await started).createReadStream());
}

test("files of any name are uploaded, replaced on request, moved and deleted", async ({ page, signIn }) => {
  const org = await freshOrg();
  const dialog = page.getByRole("dialog");
  const folder = "run #1 + 100%?";
  const files = { "a b+c&d=#?%41.txt": "first", "данные 数据.csv": "second", "<img src=x onerror=alert(1)>": "third", empty: "" };
  await signIn(org.owner);
  await page.goto(`/orgs/${org.slug}/files`);

  await page.getByRole("button", { name: "New folder" }).click();
  await dialog.getByLabel("Name").fill(folder);
  await dialog.getByRole("button", { name: "Create folder" }).click();
  await page.getByRole("link", { name: folder }).click();
  await expect(page).toHaveURL((url) => url.searchParams.get("path") === folder);
  await expect(page.getByText("This folder is empty")).toBeVisible();
  await choose(page, files);
  for (const [name, content] of Object.entries(files)) expect(await download(page, name)).toBe(content);

  const dataTransfer = await page.evaluateHandle(() => {
    const drop = new DataTransfer();
    drop.items.add(new File(["filled"], "empty"));
    return drop;
  });
  await page.getByRole("main").dispatchEvent("drop", { dataTransfer });
  await expect(page.getByText("A file has this name.")).toBeVisible();
  expect(await download(page, "empty")).toBe("");
  expect(await violations(page)).toEqual([]);
  await page.getByRole("button", { name: `Replace ${folder}/empty` }).click();
  await expect(page.getByText("4 of 4 files uploaded.")).toBeVisible();

  await page.getByRole("button", { name: "Rename empty" }).click();
  await dialog.getByLabel("New path").fill("moved");
  await dialog.getByRole("button", { name: "Rename" }).click();
  await page.getByRole("navigation", { name: "Folders above" }).getByRole("link", { name: "Your files" }).click();
  expect(await download(page, "moved")).toBe("filled");
  await page.getByRole("button", { name: `Delete ${folder}` }).click();
  await dialog.getByRole("button", { name: "Delete" }).click();
  await expect(page.getByRole("group", { name: "Storage quota" })).toContainText("uses 6 B");
});

test("a member cancels and retries an upload, is told of a bad name, and only reads shared files", async ({
  page,
  signIn,
  watch,
}) => {
  const org = await freshOrg();
  await signIn(await freshMember(org.id, "member"));
  await page.goto(`/orgs/${org.slug}/files`);

  // The first upload is left hanging.
  await page.route("**/storage/org_*/**", () => {}, { times: 1 });
  await choose(page, { "slow.bin": "bytes" });
  await expect(page.getByRole("progressbar", { name: "Upload of slow.bin" })).toBeAttached();
  await page.getByRole("button", { name: "Cancel slow.bin" }).click();
  await page.getByRole("button", { name: "Retry slow.bin" }).click();
  expect(await download(page, "slow.bin")).toBe("bytes");

  watch.expectRefusal("/storage/");
  await choose(page, { "a%2Fb": "" });
  await expect(page.getByRole("alert")).toContainText("percent-encoded, a slash");

  await page.getByRole("link", { name: "Shared files" }).click();
  await expect(page.getByText("You can download these files, and not change them.")).toBeVisible();
  await expect(page.getByRole("button", { name: "Upload files" })).toBeHidden();
});
