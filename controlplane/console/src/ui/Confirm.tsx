import type { DescMessage, DescMethodUnary, MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { Text, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useAction } from "@/api/useAction";
import { DialogButton, type DialogButtonProps } from "./Dialog";
import { Form } from "./Form";

interface Question<I extends DescMessage, O extends DescMessage> {
  method: DescMethodUnary<I, O>;
  request: (reason: string) => MessageInitShape<I>;
  /** What will be lost, or what will follow. */
  children: ReactNode;
  /** Asks for a reason, which goes to the audit log. */
  reason?: "required" | "optional";
  /** For what can't be undone: a name that must be typed. */
  typed?: string;
  /** The step destroys nothing, so its button is not red. */
  harmless?: boolean;
  /** It removes what this page is about. */
  leaves?: boolean;
  done: string;
  onSuccess?: (reply: MessageShape<O>) => void;
}

/** A button that says what an RPC will do, and calls it only then. */
export function ConfirmButton<I extends DescMessage, O extends DescMessage>({
  label,
  title,
  inRow,
  button,
  ...question
}: DialogButtonProps & Question<I, O>) {
  return (
    <DialogButton
      label={label}
      title={title}
      inRow={inRow}
      button={{ variant: "default", ...(!question.harmless && { c: "var(--bad-text)" }), ...button }}
    >
      {(close) => <Confirmation {...question} submit={label} close={close} />}
    </DialogButton>
  );
}

function Confirmation<I extends DescMessage, O extends DescMessage>(
  props: Question<I, O> & { submit: string; close: () => void },
) {
  const [reason, setReason] = useState("");
  const [typed, setTyped] = useState("");
  const action = useAction(props.method, {
    done: props.done,
    leaves: props.leaves,
    onSuccess: (reply) => {
      props.close();
      props.onSuccess?.(reply);
    },
  });
  return (
    <Form
      action={action}
      submit={props.submit}
      danger={!props.harmless}
      disabled={props.typed !== undefined && typed.trim() !== props.typed}
      onSubmit={() => action.mutate(props.request(reason.trim()))}
      onCancel={props.close}
    >
      <Text component="div" size="sm">
        {props.children}
      </Text>
      {props.reason && (
        <TextInput
          label="Reason"
          description="It is kept in the audit log."
          required={props.reason === "required"}
          value={reason}
          onChange={(event) => setReason(event.target.value)}
          data-autofocus
        />
      )}
      {props.typed !== undefined && (
        <TextInput
          label={`Type ${props.typed} to confirm`}
          autoComplete="off"
          autoCapitalize="none"
          data-autofocus
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
      )}
    </Form>
  );
}
