import { timestampDate } from "@bufbuild/protobuf/wkt";
import { createClient } from "@connectrpc/connect";
import { useQuery } from "@connectrpc/connect-query";
import { Button, Group, NativeSelect } from "@mantine/core";
import { Download } from "lucide-react";
import { useState } from "react";
import { useDownload } from "@/api/download";
import { transport } from "@/api/transport";
import { StatementFormat, StatementService, type ExportStatementResponse } from "@/gen/allot/v1/statement_service_pb";
import { useOrg } from "@/session/session";
import { Loaded } from "@/ui/Loaded";
import { Status } from "@/ui/Status";
import { monthsBetween } from "./months";
import { StatementSums } from "./StatementSums";

export function Statements() {
  const org = useOrg();
  const [months] = useState(() => monthsBetween(org.createdAt ? timestampDate(org.createdAt) : new Date(), new Date()));
  const [month, setMonth] = useState(months[0]?.value ?? "");
  const query = useQuery(StatementService.method.getStatement, { orgId: org.id, month });
  const final = query.data?.statement?.final;
  return (
    <>
      <Group justify="space-between" gap="xs">
        <Group gap="sm">
          <NativeSelect
            aria-label="Month, in UTC"
            data={months}
            value={month}
            onChange={(event) => setMonth(event.target.value)}
          />
          {final !== undefined && <Status tone={final ? "good" : "busy"}>{final ? "Final" : "So far"}</Status>}
        </Group>
        <Group gap="xs">
          <Export month={month} format={StatementFormat.CSV} label="Export CSV" ending=".csv" />
          <Export month={month} format={StatementFormat.FOCUS} label="Export FOCUS" ending="-focus.csv" />
        </Group>
      </Group>
      <Loaded query={query}>{({ statement }) => statement && <StatementSums statement={statement} />}</Loaded>
    </>
  );
}

function Export({ month, format, label, ending }: { month: string; format: StatementFormat; label: string; ending: string }) {
  const org = useOrg();
  const download = useDownload((piece: ExportStatementResponse) => piece.csv);
  const start = () =>
    download.mutate({
      name: `${org.slug}-statement-${month}${ending}`,
      pieces: createClient(StatementService, transport).exportStatement({ orgId: org.id, month, format }),
    });
  return (
    <Button variant="default" leftSection={<Download size={16} />} loading={download.isPending} onClick={start}>
      {label}
    </Button>
  );
}
