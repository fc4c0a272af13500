import { Button } from "@mantine/core";
import { Compass, Lock } from "lucide-react";
import { Link } from "react-router";
import { Empty } from "@/ui/Empty";
import { Page, Section } from "@/ui/Page";

const home = (
  <Button component={Link} to="/" variant="default">
    Go to the start
  </Button>
);

export function NotFound() {
  return (
    <Page title="Not found">
      <Section>
        <Empty icon={Compass} title="There is nothing at this address" action={home}>
          It may be mistyped, or belong to an org that you are not in.
        </Empty>
      </Section>
    </Page>
  );
}

export function NotAllowed({ needs }: { needs: string }) {
  return (
    <Page title="Not allowed">
      <Section>
        <Empty icon={Lock} title="You can't open this page now" action={home}>
          It needs the permission {needs}. Unless a notice above says what holds it back, ask for a role that has it.
        </Empty>
      </Section>
    </Page>
  );
}
