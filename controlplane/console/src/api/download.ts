import { notifications } from "@mantine/notifications";
import { useMutation } from "@tanstack/react-query";
import { refusalOf } from "./refusal";

/** Hands a file to the browser to keep. It is never shown as a page. */
export function save(name: string, content: BlobPart[]) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(content, { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Saves what a streaming RPC sends, once all of it has come: a broken export leaves no half of a file. */
export function useDownload<Piece>(bytesOf: (piece: Piece) => Uint8Array) {
  return useMutation({
    mutationFn: async ({ name, pieces }: { name: string; pieces: AsyncIterable<Piece> }) => {
      const content: Blob[] = [];
      for await (const piece of pieces) content.push(new Blob([bytesOf(piece).slice()]));
      save(name, content);
    },
    onError: (error) =>
      notifications.show({ color: "red", title: "Nothing was saved", message: refusalOf(error).message, autoClose: false }),
  });
}
