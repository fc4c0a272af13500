import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { Facts } from "@/ui/Facts";
import { Section } from "@/ui/Page";
import { Money, Name, When } from "@/ui/values";
import { accessWords } from "../fields";

/** A key by its comment, or else by its type and its end. */
function keyName(key: string): string {
  const [type, body = "", ...comment] = key.split(" ");
  return comment.join(" ") || `${type} …${body.slice(-8)}`;
}

export function Details({ allocation }: { allocation: Allocation }) {
  const { currency, maxPricePerHourMinor, releasedAt } = allocation;
  return (
    <Section title="Details">
      <Facts
        of={{
          Org: <Name id={allocation.orgId} />,
          Owner: <Name id={allocation.ownerId} />,
          Project: <Name id={allocation.projectId} otherwise="None" />,
          Access: accessWords[allocation.access === "org" ? "org" : "private"],
          "SSH keys": allocation.sshPublicKeys.map(keyName).join(", ") || "None",
          "GPUs of each node": allocation.demo ? "None, as a demo" : allocation.gpuCount,
          "Each node, an hour": <Money minor={allocation.pricePerHourMinor} currency={currency} />,
          "Price limit": maxPricePerHourMinor !== undefined && <Money minor={maxPricePerHourMinor} currency={currency} />,
          "Time to live": allocation.ttl,
          Created: <When at={allocation.createdAt} />,
          Released: releasedAt && <When at={releasedAt} />,
          ID: allocation.id,
        }}
      />
    </Section>
  );
}
