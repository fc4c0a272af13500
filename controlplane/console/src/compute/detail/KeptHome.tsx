import { timestampMs } from "@bufbuild/protobuf/wkt";
import { createClient } from "@connectrpc/connect";
import { Button } from "@mantine/core";
import { Download } from "lucide-react";
import { useState } from "react";
import { useDownload } from "@/api/download";
import { transport } from "@/api/transport";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { HomeService, type DownloadHomeResponse } from "@/gen/allot/v1/home_service_pb";
import { Copyable } from "@/ui/Copyable";
import { Section } from "@/ui/Page";
import { When } from "@/ui/values";
import { NodeSelect } from "../NodeSelect";
import { useCommand } from "./useCommand";

/** Offers the home folders that a forced release kept, for as long as they are. */
export function KeptHome({ allocation, now }: { allocation: Allocation; now: number }) {
  const { id, name, nodeCount, homeKeptUntil } = allocation;
  const [node, setNode] = useState(0);
  const command = useCommand(allocation, node);
  const download = useDownload((piece: DownloadHomeResponse) => piece.data);
  if (!homeKeptUntil || timestampMs(homeKeptUntil) <= now) return null;

  const start = () =>
    download.mutate({
      name: `${name}${nodeCount > 1 ? `-node${node}` : ""}.tar.gz`,
      pieces: createClient(HomeService, transport).downloadHome({ allocationId: id, node }),
    });
  return (
    <Section
      title="Kept home folder"
      about={
        <>
          It is erased on <When at={homeKeptUntil} />. The browser saves it only once all of it has come, so use the command for a
          large one.
        </>
      }
      actions={
        <>
          <NodeSelect label="Node of the home folder" count={nodeCount} value={node} onChange={setNode} />
          <Button leftSection={<Download size={16} />} loading={download.isPending} onClick={start}>
            Download home
          </Button>
        </>
      }
    >
      <Copyable label="Download command">{`${command("allocation download-home")} --output home${node || ""}.tar.gz`}</Copyable>
    </Section>
  );
}
