import type { CreateAllocationRequest } from "@/gen/allot/v1/allocation_service_pb";

const escapes: Record<string, string> = { "\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t" };

const withoutTemplates = (text: string) => text.replace(/[$%]\{/g, (opener) => opener.charAt(0) + opener);

/** An HCL string whose value is exactly the text. */
export function quoted(text: string): string {
  const escape = (char: string) => escapes[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `"${withoutTemplates(text.replace(/["\\\p{Cc}]/gu, escape))}"`;
}

/** The same, but as a heredoc where the text has several lines and a heredoc can hold them. */
export function multiline(text: string): string {
  if (!text.includes("\n") || /[^\P{Cc}\n\t]/u.test(text)) return quoted(text);
  let end = "EOT";
  while (text.includes(end)) end += "_";
  const body = withoutTemplates(text);
  return text.endsWith("\n") ? `<<${end}\n${body}${end}` : `chomp(<<${end}\n${body}\n${end}\n  )`;
}

type Argument = [name: string, value: string | false | undefined];

/** Lays out the arguments that have a value as `terraform fmt` does. */
function aligned(all: Argument[]): string {
  const given = all.filter(([, value]) => value);
  const width = Math.max(...given.map(([name]) => name.length));
  return given.map(([name, value]) => `  ${name.padEnd(width)} = ${value}\n`).join("");
}

/** The resource that makes the same request. Arguments that are at their defaults are left out. */
export function terraformOf(request: CreateAllocationRequest): string {
  const { name, nodeCount = 1, sshPublicKeys: keys, startupScript } = request;
  const label = name.replace(/[^\w-]+/g, "_").replace(/^(?=[\d-])/, "_") || "this";
  const optional = (text: string) => text && quoted(text);
  const groups = [
    aligned([
      ["org_id", quoted(request.orgId)],
      ["project_id", optional(request.projectId)],
      ["name", quoted(name)],
      ["sku", quoted(request.sku)],
      ["region", optional(request.region)],
      ["node_count", nodeCount !== 1 && String(nodeCount)],
      ["access", request.access === "org" && quoted(request.access)],
      ["ttl", optional(request.ttl)],
      ["wait_for_capacity", request.waitForCapacity && "true"],
      ["max_price_per_hour_minor", request.maxPricePerHourMinor?.toString()],
    ]),
    aligned([["ssh_public_keys", keys.length > 0 && `[\n${keys.map((key) => `    ${quoted(key)},\n`).join("")}  ]`]]),
    aligned([["startup_script", startupScript && multiline(startupScript)]]),
  ];
  return `resource "allot_allocation" "${label}" {\n${groups.filter(Boolean).join("\n")}}\n`;
}
