import { expect, test } from "vitest";
import { blankDraft, cappedAt, requestOf } from "./draft";
import { multiline, quoted, terraformOf } from "./terraform";

test.each([
  ['say "hi" \\ ü', '"say \\"hi\\" \\\\ ü"'],
  ["${HOME} %{ if } $5 100%", '"$${HOME} %%{ if } $5 100%"'],
  ["a\r\n\tb\x1b", '"a\\r\\n\\tb\\u001b"'],
])("%j is quoted", (text, hcl) => {
  expect(quoted(text)).toBe(hcl);
});

test.each([
  ["nvidia-smi", '"nvidia-smi"'],
  ['echo "${A}" \\\n', '<<EOT\necho "$${A}" \\\nEOT'],
  ["cat <<EOT\nEOT", "chomp(<<EOT_\ncat <<EOT\nEOT\nEOT_\n  )"],
  ["a\r\nb", '"a\\r\\nb"'],
])("the script %j keeps every byte", (text, hcl) => {
  expect(multiline(text)).toBe(hcl);
});

test("the resource has what was asked for, under a name that Terraform takes", () => {
  const draft = { ...blankDraft, name: "7b run ", sku: "h100-8x", nodeCount: 2, sshPublicKeys: "ssh-ed25519 AAAA\n\n" };
  expect(terraformOf(cappedAt(requestOf(draft, "org_1", "USD"), 2392n))).toBe(`resource "allot_allocation" "_7b_run" {
  org_id                   = "org_1"
  name                     = "7b run"
  sku                      = "h100-8x"
  node_count               = 2
  max_price_per_hour_minor = 2392

  ssh_public_keys = [
    "ssh-ed25519 AAAA",
  ]
}
`);
});

test.each([
  ["", 2392n],
  ["30", 2392n],
  ["20", 2000n],
  ["0", 0n],
])("with the limit %j and $23.92 shown, a launch accepts %d", (maxPricePerHourMinor, accepted) => {
  const request = requestOf({ ...blankDraft, maxPricePerHourMinor }, "org_1", "USD");
  expect(cappedAt(request, 2392n).maxPricePerHourMinor).toBe(accepted);
});
