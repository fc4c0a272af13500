import { useQuery } from "@connectrpc/connect-query";
import { Progress, Stack, Text } from "@mantine/core";
import { formatBytes, formatCount } from "@/format/amount";
import type { StorageUsage } from "@/gen/allot/v1/storage_pb";
import { StorageService } from "@/gen/allot/v1/storage_service_pb";
import { useOrg } from "@/session/session";
import { Loaded } from "@/ui/Loaded";

/** How much of the org's storage is in use, in all its namespaces. */
export function StorageQuota() {
  const query = useQuery(StorageService.method.getStorageUsage, { orgId: useOrg().id });
  return (
    <Stack gap={4} w={280} role="group" aria-label="Storage quota">
      <Loaded query={query} rows={1}>
        {({ usage }) => usage && <Gauge usage={usage} />}
      </Loaded>
    </Stack>
  );
}

function Gauge({ usage: { usedBytes, reservedBytes, quotaBytes, files, maxFiles } }: { usage: StorageUsage }) {
  const percent = quotaBytes > 0n ? Math.min(100, Number((100n * (usedBytes + reservedBytes)) / quotaBytes)) : 100;
  return (
    <>
      <Text size="sm">
        The org uses <strong>{formatBytes(usedBytes)}</strong> of {formatBytes(quotaBytes)}
      </Text>
      <Progress
        aria-label="Storage in use"
        value={percent}
        color={percent >= 100 ? "red" : percent >= 80 ? "yellow" : undefined}
      />
      <Text size="xs" c="dimmed">
        {formatCount(files)} of {formatCount(maxFiles)} files and folders
        {reservedBytes > 0n && `, and ${formatBytes(reservedBytes)} held for uploads`}
      </Text>
    </>
  );
}
