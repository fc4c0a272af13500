import type { ReactNode } from "react";
import classes from "./Status.module.css";
import type { Tone } from "./tone";

/** A state as a small pill. The words carry the meaning, and the colour repeats it. */
export function Status({ tone, children }: { tone: Tone; children: ReactNode }) {
  return (
    <span className={classes.status} data-tone={tone}>
      {children}
    </span>
  );
}
