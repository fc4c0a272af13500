import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { NativeSelect } from "@mantine/core";
import { useState } from "react";
import { spans, startOf, usualSpan } from "./spans";

/** A span of time to look at, with the input that chooses it. */
export function useSpan(label: string) {
  const [{ span, now }, setChoice] = useState(() => ({ span: usualSpan, now: new Date() }));
  const input = (
    <NativeSelect
      aria-label={label}
      data={spans.map((choice) => choice.label)}
      value={span.label}
      onChange={(event) => setChoice({ span: spans[event.target.selectedIndex] ?? usualSpan, now: new Date() })}
    />
  );
  return { span, now, since: timestampFromDate(startOf(span, now)), input };
}
