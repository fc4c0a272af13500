/** A file to upload. Its name has slashes if it came within a folder. */
export interface Picked {
  name: string;
  content: Blob;
}

export const pick = (file: File): Picked => ({ name: file.name, content: file });

/** The files of a drop, with all that its folders hold. Call it during the event: the browser empties the drop afterwards. */
export async function droppedFiles(drop: DataTransfer): Promise<Picked[]> {
  const found = Array.from(drop.items, async (item) => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return filesUnder(entry);
    const file = item.getAsFile();
    return file ? [pick(file)] : [];
  });
  return (await Promise.all(found)).flat();
}

async function filesUnder(entry: FileSystemEntry): Promise<Picked[]> {
  if (entry.isFile) {
    const content = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ name: entry.fullPath.slice(1), content }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Picked[][] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found.flat();
    found.push(...(await Promise.all(batch.map(filesUnder))));
  }
}
