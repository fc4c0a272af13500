import { Anchor } from "@mantine/core";
import { Link } from "react-router";
import { useErrand } from "./errand";

/** A link to another page of the way in, which keeps where that ends. */
export function ErrandLink({ to, email, children }: { to: string; email?: string; children: string }) {
  const errand = useErrand();
  return (
    <Anchor component={Link} to={to} state={{ ...errand, email: email ?? errand.email }} underline="always">
      {children}
    </Anchor>
  );
}
