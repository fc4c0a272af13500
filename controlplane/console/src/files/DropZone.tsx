import { useWindowEvent } from "@mantine/hooks";
import { Upload } from "lucide-react";
import { useState } from "react";
import { droppedFiles, type Picked } from "./dropped";
import classes from "./Files.module.css";

const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files") === true;

/** Takes files that are dropped anywhere in the window, and says where they will go while they hover. */
export function DropZone({ into, onDrop }: { into: string; onDrop: (files: Promise<Picked[]>) => void }) {
  // Each element that the pointer crosses has its own enter and leave.
  const [depth, setDepth] = useState(0);
  useWindowEvent("dragenter", (event) => hasFiles(event) && setDepth((n) => n + 1));
  useWindowEvent("dragleave", (event) => hasFiles(event) && setDepth((n) => Math.max(0, n - 1)));
  useWindowEvent("dragover", (event) => hasFiles(event) && event.preventDefault());
  useWindowEvent("drop", (event) => {
    if (!event.dataTransfer || !hasFiles(event)) return;
    event.preventDefault();
    setDepth(0);
    onDrop(droppedFiles(event.dataTransfer));
  });

  if (depth === 0) return null;
  return (
    <div className={classes.drop}>
      <Upload size={36} />
      Drop to upload to {into}
    </div>
  );
}
