import { Button, Modal, type ButtonProps, type ModalProps } from "@mantine/core";
import { useDisclosure } from "@mantine/hooks";
import type { ReactNode } from "react";

export interface DialogButtonProps {
  /** The button's words. */
  label: string;
  /** The dialog's, if they are others. In a row it also names the button, so it should start with the label. */
  title?: string;
  /** A small, quiet button, for a table's row. */
  inRow?: boolean;
  button?: ButtonProps;
  size?: ModalProps["size"];
}

/** A button that opens a dialog. Its content is made anew at each opening, so a form in it starts fresh. */
export function DialogButton({
  label,
  title = label,
  inRow,
  button,
  size,
  children,
}: DialogButtonProps & { children: (close: () => void) => ReactNode }) {
  const [opened, { open, close }] = useDisclosure();
  return (
    <>
      <Button {...(inRow && { size: "compact-sm", variant: "default", "aria-label": title })} {...button} onClick={open}>
        {label}
      </Button>
      <Modal opened={opened} onClose={close} title={title} size={size} transitionProps={{ exitDuration: 0 }}>
        {opened && children(close)}
      </Modal>
    </>
  );
}
