import { Button, Menu } from "@mantine/core";
import { Download } from "lucide-react";
import { useDownload } from "@/api/download";

interface Piece {
  data: Uint8Array;
}

/** Offers files to save. `pieces` starts the RPC that streams one. */
export function ExportMenu({
  label,
  files,
}: {
  label: string;
  files: { label: string; name: string; pieces: () => AsyncIterable<Piece> }[];
}) {
  const download = useDownload((piece: Piece) => piece.data);
  return (
    <Menu position="bottom-end" shadow="md">
      <Menu.Target>
        <Button variant="default" aria-label={label} leftSection={<Download size={16} />} loading={download.isPending}>
          Export
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {files.map((file) => (
          <Menu.Item key={file.name} onClick={() => download.mutate({ name: file.name, pieces: file.pieces() })}>
            {file.label}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
