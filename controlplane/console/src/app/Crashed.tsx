import { Box, Button } from "@mantine/core";
import { Component, type ReactNode } from "react";
import { Notice } from "@/ui/Notice";

/** Stands in for a page that failed to load or to draw, as when Allot was upgraded under an open tab. */
export class Crashed extends Component<{ children: ReactNode }, { crashed: boolean }> {
  state = { crashed: false };

  static getDerivedStateFromError = () => ({ crashed: true });

  render() {
    if (!this.state.crashed) return this.props.children;
    const reload = (
      <Button size="xs" variant="default" onClick={() => location.reload()}>
        Reload
      </Button>
    );
    return (
      <Box p="md">
        <Notice tone="bad" title="This page could not be shown." action={reload}>
          The connection may have dropped, or Allot may have been upgraded since you opened it.
        </Notice>
      </Box>
    );
  }
}
