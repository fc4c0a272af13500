import { Button, type ButtonProps } from "@mantine/core";
import { Link } from "react-router";
import { useArea } from "./useArea";

interface Props extends ButtonProps {
  /** What the form starts with: a SKU's code, or the ID of an allocation to copy. */
  start?: { sku: string } | { like: string };
  "aria-label"?: string;
}

/** Leads to the launch form. It shows nothing to those who can't launch. */
export function LaunchLink({ start, children = "Launch allocation", ...button }: Props) {
  const { launch } = useArea();
  if (!launch) return null;
  return (
    <Button component={Link} to={{ pathname: launch, search: new URLSearchParams(start).toString() }} {...button}>
      {children}
    </Button>
  );
}
