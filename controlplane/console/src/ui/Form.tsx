import { Button, Group, Stack } from "@mantine/core";
import type { ReactNode, SubmitEventHandler } from "react";
import type { Progress } from "@/api/useAction";
import { ErrorNotice } from "./Notice";

interface Props {
  action: Progress;
  onSubmit: SubmitEventHandler<HTMLFormElement>;
  /** The button's words: a verb and its object. */
  submit: string;
  danger?: boolean;
  disabled?: boolean;
  /** The button fills the form's width. */
  wide?: boolean;
  onCancel?: () => void;
  children?: ReactNode;
}

/** Fields, why the server refused them if it did, and the button that sends them. */
export function Form({ action, onSubmit, submit, danger, disabled, wide, onCancel, children }: Props) {
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        // React would carry it out of a dialog, to a form behind.
        event.stopPropagation();
        if (!action.isPending) onSubmit(event);
      }}
    >
      <Stack>
        {children}
        <ErrorNotice error={action.error} />
        <Group justify={onCancel ? "flex-end" : "flex-start"} gap="xs" grow={wide}>
          {onCancel && (
            <Button variant="default" onClick={onCancel}>
              Cancel
            </Button>
          )}
          <Button type="submit" color={danger ? "red.9" : undefined} loading={action.isPending} disabled={disabled}>
            {submit}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
