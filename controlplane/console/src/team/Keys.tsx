import { Anchor } from "@mantine/core";
import { KeyRound } from "lucide-react";
import { Link } from "react-router";
import { usePages } from "@/api/usePages";
import { IdentityService } from "@/gen/allot/v1/identity_service_pb";
import { useCan, useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Page, Section } from "@/ui/Page";
import { Pager } from "@/ui/Table";
import { ServiceAccountCard } from "./ServiceAccountCard";
import { ServiceAccountForm } from "./ServiceAccountForm";

export default function Keys() {
  const org = useOrg();
  const can = useCan();
  // Each account reads its own keys, so a page has few.
  const pages = usePages(IdentityService.method.listServiceAccounts, { orgId: org.id, pageSize: 10 });
  return (
    <Page
      title="API keys"
      about={
        <>
          A program calls Allot as a service account, with one of its keys. Keys that act as you are in{" "}
          <Anchor component={Link} to="/account/keys" underline="always">
            your account
          </Anchor>
          .
        </>
      }
      actions={
        can("service_account.write") && (
          <DialogButton label="Create service account">{(close) => <ServiceAccountForm close={close} />}</DialogButton>
        )
      }
    >
      <Loaded query={pages.query}>
        {({ serviceAccounts }) =>
          serviceAccounts.length > 0 ? (
            serviceAccounts.map((account) => (
              <ServiceAccountCard key={account.id} account={account} onDeleted={() => void pages.query.refetch()} />
            ))
          ) : (
            <Section>
              <Empty icon={KeyRound} title="No service accounts yet">
                Create one for Terraform, CI or a script, and then a key for it.
              </Empty>
            </Section>
          )
        }
      </Loaded>
      <Pager pages={pages} />
    </Page>
  );
}
