import { Button, Checkbox, Group, Stack, Text } from "@mantine/core";
import { useLocalStorage, useWindowEvent } from "@mantine/hooks";
import type { Terminal } from "@xterm/xterm";
import { useEffect, useId, useRef, useState, type KeyboardEvent } from "react";
import { Notice } from "@/ui/Notice";
import { Status } from "@/ui/Status";
import { connect } from "./connect";
import { endings } from "./endings";
import { mount } from "./mount";
import classes from "./Screen.module.css";
import type { End } from "./shell";

interface Props {
  allocationId: string;
  node: number;
  canReconnect: boolean;
}

/** A terminal with a shell on one node, from its opening to its end and the next. */
export default function Screen({ allocationId, node, canReconnect }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const host = useRef<HTMLDivElement>(null);
  const shown = useRef<Terminal>(null);
  const hint = useId();
  const [attempt, setAttempt] = useState(0);
  const [state, setState] = useState<"connecting" | "connected" | End>("connecting");
  const [isSpoken, setSpoken] = useLocalStorage({ key: "allot.spoken-terminal", defaultValue: false });

  useEffect(() => {
    if (!host.current || !frame.current) return;
    const { terminal, unmount } = mount(host.current, frame.current);
    const hangUp = connect(terminal, { allocationId, node }, { ready: () => setState("connected"), end: setState });
    shown.current = terminal;
    return () => {
      hangUp();
      unmount();
    };
  }, [allocationId, node, attempt]);

  useEffect(() => {
    if (shown.current) shown.current.options.screenReaderMode = isSpoken;
  }, [isSpoken, attempt]);

  // Ctrl+W erases a word in a shell, and closes the tab in a browser.
  useWindowEvent("beforeunload", (event) => {
    if (state === "connected" && host.current?.contains(document.activeElement)) event.preventDefault();
  });

  const enter = (event: KeyboardEvent) => {
    if (event.key !== "Enter" || event.target !== frame.current) return;
    event.preventDefault();
    shown.current?.focus();
  };
  const reconnect = () => {
    setState("connecting");
    setAttempt(attempt + 1);
  };

  return (
    <Stack gap="xs">
      <div
        ref={frame}
        className={classes.frame}
        role="group"
        aria-label={`Shell on node ${node}`}
        aria-describedby={hint}
        tabIndex={0}
        onKeyDown={enter}
      >
        <div ref={host} className={classes.host} />
      </div>
      {typeof state === "object" && <Ended end={state} reconnect={canReconnect ? reconnect : undefined} />}
      <Group gap="xs">
        <span role="status">
          {state === "connecting" && <Status tone="busy">Connecting</Status>}
          {state === "connected" && <Status tone="good">Connected</Status>}
        </span>
        <Text id={hint} size="xs" c="dimmed" flex="1 1 220px">
          Shift+Esc takes the keyboard out of the terminal, and Enter back in.
        </Text>
        <Checkbox size="xs" label="Screen reader mode" checked={isSpoken} onChange={(event) => setSpoken(event.target.checked)} />
      </Group>
    </Stack>
  );
}

function Ended({ end, reconnect }: { end: End; reconnect?: () => void }) {
  const action = reconnect && (
    <Button size="xs" variant="default" onClick={reconnect}>
      Reconnect
    </Button>
  );
  const [title, text] = endings(end);
  return (
    <Notice tone={end.cause === "exited" ? "plain" : "warn"} title={title} action={action}>
      {text} {reconnect && "Reconnecting starts a new shell."}
    </Notice>
  );
}
