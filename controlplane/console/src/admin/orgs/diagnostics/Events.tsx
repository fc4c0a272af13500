import { Code, Stack } from "@mantine/core";
import { useState } from "react";
import { usePages } from "@/api/usePages";
import type { Event } from "@/gen/allot/v1/event_pb";
import { EventService } from "@/gen/allot/v1/event_service_pb";
import { useOrg } from "@/session/session";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Facts } from "@/ui/Facts";
import { SearchInput } from "@/ui/inputs";
import { Json } from "@/ui/Json";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";

export function Events() {
  const [type, setType] = useState("");
  const pages = usePages(EventService.method.listEvents, { orgId: useOrg().id, type, pageSize: 10 });
  return (
    <Stack>
      <div>
        <SearchInput label="Exact type, such as org.updated" onSearch={setType} />
      </div>
      <PagedTable
        label="Events"
        pages={pages}
        rows={(reply) => reply.events}
        rowKey={(event) => event.id}
        columns={[
          { title: "When", cell: (event) => <When at={event.createdAt} /> },
          { title: "Type", cell: (event) => <Code>{event.type}</Code> },
          { title: "About", cell: (event) => <Name id={event.targetId} /> },
          { title: "Actions", kind: "actions", cell: (event) => <Details event={event} /> },
        ]}
        empty={<Empty title={type ? "No event has this type" : "No events"}>Each change to the org leaves one.</Empty>}
      />
    </Stack>
  );
}

function Details({ event }: { event: Event }) {
  return (
    <DialogButton inRow label="Details" title={`Details of ${event.type}`} size="lg">
      {() => (
        <Stack>
          <Facts
            of={{ When: <When at={event.createdAt} />, ID: event.id, About: event.targetId, Request: event.correlationId }}
          />
          <Json label="the event's data" value={event.data} />
        </Stack>
      )}
    </DialogButton>
  );
}
