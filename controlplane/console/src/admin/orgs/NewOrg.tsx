import { useQuery } from "@connectrpc/connect-query";
import { Box } from "@mantine/core";
import { PolicyService } from "@/gen/allot/v1/policy_service_pb";
import { Loaded } from "@/ui/Loaded";
import { Page } from "@/ui/Page";
import { Wizard } from "./wizard/Wizard";

export default function NewOrg() {
  const defaultPlan = useQuery(PolicyService.method.resolvePolicyKey, { key: "org.default_plan" });
  return (
    <Page title="Create an org" about="Nothing is made until the last step." back={{ to: "/admin/orgs", label: "Orgs" }}>
      <Box maw={760}>
        <Loaded query={defaultPlan}>{({ value }) => <Wizard defaultPlan={value} />}</Loaded>
      </Box>
    </Page>
  );
}
