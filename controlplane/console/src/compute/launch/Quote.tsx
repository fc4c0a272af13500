import { Anchor, Stack, Text } from "@mantine/core";
import { Link } from "react-router";
import { formatDuration } from "@/format/time";
import type { PreviewAllocationResponse } from "@/gen/allot/v1/allocation_service_pb";
import { orgPath, useCan, useOrg } from "@/session/session";
import { Facts } from "@/ui/Facts";
import { Notice } from "@/ui/Notice";
import { Money } from "@/ui/values";
import { demoWarning } from "../sku";
import { parseTtl, rentMinor } from "../ttl";

export function Price({ quote, ttl }: { quote: PreviewAllocationResponse; ttl: string }) {
  const money = (minor: bigint) => <Money minor={minor} currency={quote.currency} />;
  const seconds = parseTtl(ttl);
  return (
    <>
      <Text size="sm" c="dimmed">
        <Text span fz="1.75rem" fw={650} c="var(--mantine-color-text)">
          {money(quote.totalPricePerHourMinor)}
        </Text>{" "}
        an hour, billed by the second
      </Text>
      <Facts
        of={{
          "Each node, an hour": quote.pricePerHourMinor !== quote.totalPricePerHourMinor && money(quote.pricePerHourMinor),
          [`For all of ${formatDuration(seconds ?? 0)}`]: seconds && money(rentMinor(quote.totalPricePerHourMinor, seconds)),
          Runway: (
            <>
              {quote.runwaySeconds === undefined ? "No end" : formatDuration(quote.runwaySeconds)}
              <Text size="xs" c="dimmed">
                The org has {money(quote.availableMinor)}, and would spend {money(quote.burnPerHourMinor)} an hour.
              </Text>
            </>
          ),
        }}
      />
    </>
  );
}

/** Whether the rules would admit the request, with every ground against it and every warning. */
export function Verdict({ quote }: { quote: PreviewAllocationResponse }) {
  const org = useOrg();
  const can = useCan();
  const queues = quote.warnings.some(({ reason }) => reason === "NO_CAPACITY");
  return (
    <Stack gap="xs">
      {quote.allowed && (
        <Notice tone="good" title="Allowed.">
          {queues ? "It would wait in the queue, unbilled." : `It would start now, in ${quote.region}.`}
        </Notice>
      )}
      {quote.denials.map(({ rule, reason, message }) => (
        <Notice key={rule + message} tone="bad" title="Refused:">
          {message}{" "}
          {reason === "INSUFFICIENT_FUNDS" && can("balance.read") && (
            <Anchor component={Link} to={orgPath(org, "billing")}>
              Go to billing
            </Anchor>
          )}
        </Notice>
      ))}
      {quote.warnings.map(({ rule, message }) => (
        <Notice key={rule + message} tone="warn" title="Warning:">
          {message}
        </Notice>
      ))}
      {quote.demo && <Notice tone="plain">{demoWarning}</Notice>}
    </Stack>
  );
}
