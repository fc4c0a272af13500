import { usePages } from "@/api/usePages";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { When } from "@/ui/values";

/** The caller's requests to join that wait for a decision. With none, there is no section. */
export function OwnRequests() {
  const pages = usePages(MemberService.method.listOwnJoinRequests, {}, { refetchInterval: 30_000 });
  if (!pages.query.isError && !pages.query.data?.joinRequests.length && !pages.previous) return null;
  return (
    <Section title="Waiting for an owner" about="You get an email once a request is decided.">
      <PagedTable
        label="Your requests"
        pages={pages}
        rows={(reply) => reply.joinRequests}
        rowKey={({ id }) => id}
        empty={null}
        columns={[
          { title: "Org", cell: ({ orgSlug }) => orgSlug },
          { title: "Role", cell: ({ role }) => role },
          { title: "Message", cell: ({ message }) => message },
          { title: "Asked", cell: ({ createdAt }) => <When at={createdAt} /> },
        ]}
      />
    </Section>
  );
}
