import { Button } from "@mantine/core";
import { Link, useLocation } from "react-router";

/** The step that answers a banner. It is not offered on the page that it leads to. */
export function Step({ to, children }: { to: string; children: string }) {
  const { pathname, search } = useLocation();
  if (pathname === to) return null;
  return (
    <Button component={Link} to={to} state={{ from: pathname + search }} size="xs" variant="default">
      {children}
    </Button>
  );
}
