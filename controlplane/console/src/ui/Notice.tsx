import { Button, Text } from "@mantine/core";
import { CircleAlert, CircleCheck, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { refusalOf } from "@/api/refusal";
import classes from "./Notice.module.css";
import type { Tone } from "./tone";

const icons = { good: CircleCheck, busy: Info, plain: Info, warn: TriangleAlert, bad: CircleAlert };

/** A message that stands out, with perhaps the step that answers it. */
export function Notice({
  tone,
  title,
  action,
  children,
}: {
  tone: Tone;
  title?: string;
  action?: ReactNode;
  children?: ReactNode;
}) {
  const Icon = icons[tone];
  return (
    <div className={classes.notice} data-tone={tone} role={tone === "bad" ? "alert" : "status"}>
      <Icon size={18} className={classes.icon} />
      <div className={classes.text}>
        {title && <strong>{title} </strong>}
        {children}
      </div>
      {action}
    </div>
  );
}

/** Why a call failed. It shows nothing if there is no error. */
export function ErrorNotice({ error, retry }: { error: unknown; retry?: () => unknown }) {
  if (!error) return null;
  const { message, requestId } = refusalOf(error);
  return (
    <Notice
      tone="bad"
      action={
        retry && (
          <Button size="xs" variant="default" onClick={() => void retry()}>
            Try again
          </Button>
        )
      }
    >
      {message}
      {requestId && !message.includes(requestId) && <Text size="xs">Request {requestId}</Text>}
    </Notice>
  );
}
