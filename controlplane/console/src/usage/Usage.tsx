import { Page } from "@/ui/Page";
import { History } from "./History";
import { ModelUsage } from "./ModelUsage";
import { Quotas } from "./Quotas";

export default function Usage() {
  return (
    <Page title="Usage" about="What the org uses of each meter, and of the models.">
      <Quotas />
      <History />
      <ModelUsage />
    </Page>
  );
}
