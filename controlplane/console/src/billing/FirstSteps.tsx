import { Anchor, Box, Button, Text } from "@mantine/core";
import { Link } from "react-router";
import { orgPath, useCan, useOrg, useSession } from "@/session/session";
import { Notice } from "@/ui/Notice";
import { Section } from "@/ui/Page";
import { TopUpForm } from "./TopUpForm";

export function FirstTopUp() {
  const org = useOrg();
  const can = useCan();
  const { caller } = useSession();
  const unverified = caller.roles.some((role) => role.orgId === org.id && role.restraints.includes("unverified"));
  return (
    <Section
      title="Add funds to get started"
      about="Allocations are paid for by the second, out of the org's balance. When it is used up they are released, and their homes are kept."
    >
      {caller.takesPayments && can("payment.create") ? (
        <Box maw={440}>
          <TopUpForm />
        </Box>
      ) : unverified ? (
        <Notice tone="busy" title="First, verify your email.">
          Use the message that Allot sent you, and then come back here to add funds.
        </Notice>
      ) : caller.takesPayments ? (
        <Notice tone="busy" title="Your role can't pay.">
          Ask an owner of {org.slug} to top up, or an operator for credit.
        </Notice>
      ) : (
        <Notice tone="busy" title="Ask an operator for credit.">
          This Allot takes no payments. Its operators can give {org.slug} credit, or a monthly allowance.
        </Notice>
      )}
      <Text size="sm" c="dimmed">
        Next, you launch an allocation. The{" "}
        <Anchor component={Link} to={orgPath(org, "catalog")} underline="always">
          catalog
        </Anchor>{" "}
        shows what is free, and what it costs.
      </Text>
    </Section>
  );
}

export function FirstLaunch() {
  const org = useOrg();
  const can = useCan();
  if (!can("allocation.create")) return null;
  return (
    <Section
      title="You are ready to launch"
      about="The org has funds. Choose a SKU, and you see its price and how long the funds last before you commit."
      actions={
        <Button component={Link} to={orgPath(org, "launch")}>
          Launch an allocation
        </Button>
      }
    />
  );
}
