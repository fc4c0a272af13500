import { ActionIcon, CopyButton } from "@mantine/core";
import { Check, Copy } from "lucide-react";
import classes from "./Copyable.module.css";

/** A command, a secret or a piece of code, with a button that copies it. `label` says which, as in "SSH command". */
export function Copyable({ label, children }: { label: string; children: string }) {
  return (
    <div className={classes.box} role="group" aria-label={label}>
      <pre>{children}</pre>
      <CopyButton value={children}>
        {({ copied, copy }) => (
          <ActionIcon variant="subtle" color="gray" aria-label={copied ? "Copied" : `Copy ${label}`} onClick={copy}>
            {copied ? <Check size={16} /> : <Copy size={16} />}
          </ActionIcon>
        )}
      </CopyButton>
    </div>
  );
}
