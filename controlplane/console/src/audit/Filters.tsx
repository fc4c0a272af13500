import { useQuery } from "@connectrpc/connect-query";
import { Button, Group, NativeSelect, SimpleGrid, TextInput } from "@mantine/core";
import { use, useId, useState, type ChangeEvent, type ReactNode } from "react";
import { OrgPicker } from "@/admin/orgs/OrgPicker";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";
import { OrgContext } from "@/session/session";
import { ActorPicker } from "./ActorPicker";
import { isFiltered, noFilter, type Filter } from "./filter";

const outcomes = [
  { value: "", label: "Changes and denials" },
  { value: "changed", label: "Only changes" },
  { value: "denied", label: "Only denials" },
];

interface Props {
  filter: Filter;
  onChange: (filter: Filter) => void;
  /** Buttons that act on what is filtered. */
  children: ReactNode;
}

export function Filters({ filter, onChange, children }: Props) {
  const org = use(OrgContext);
  const [expanded, setExpanded] = useState(false);
  // A filter in force is never out of sight.
  const showsAll = expanded || [filter.since, filter.until, filter.targetId, filter.correlationId].some(Boolean);
  const suggestions = useId();
  // Most actions are events too.
  const events = useQuery(WebhookService.method.listEventTypes, { pageSize: 1000 }, { staleTime: Infinity });

  const picked = (name: keyof Filter) => ({
    value: filter[name],
    onChange: (value: string | null) => onChange({ ...filter, [name]: value ?? "" }),
  });
  const typed = (name: keyof Filter) => ({
    value: filter[name],
    onChange: (event: ChangeEvent<HTMLInputElement | HTMLSelectElement>) => onChange({ ...filter, [name]: event.target.value }),
  });
  const columns = { base: 1, xs: 2, md: 4 };
  return (
    <>
      <SimpleGrid cols={{ ...columns, md: org ? 3 : 4 }} spacing="xs">
        {!org && <OrgPicker label="Org" placeholder="All" {...picked("orgId")} />}
        <ActorPicker label="Actor" placeholder="Anyone" {...picked("actorId")} />
        <TextInput label="Action" placeholder="Such as org.suspended" maxLength={200} list={suggestions} {...typed("action")} />
        <NativeSelect label="Outcome" data={outcomes} {...typed("outcome")} />
      </SimpleGrid>
      {showsAll && (
        <SimpleGrid cols={columns} spacing="xs" onFocus={() => setExpanded(true)}>
          <TextInput label="From" type="datetime-local" autoFocus={expanded} {...typed("since")} />
          <TextInput label="Before" type="datetime-local" {...typed("until")} />
          <TextInput label="Target ID" maxLength={64} {...typed("targetId")} />
          <TextInput label="Correlation ID" placeholder="req_…" maxLength={64} {...typed("correlationId")} />
        </SimpleGrid>
      )}
      <Group gap="xs">
        {!showsAll && (
          <Button variant="default" onClick={() => setExpanded(true)}>
            More filters
          </Button>
        )}
        {isFiltered(filter) && (
          <Button variant="default" onClick={() => onChange(noFilter)}>
            Clear filters
          </Button>
        )}
        <Group ml="auto">{children}</Group>
      </Group>
      <datalist id={suggestions}>
        {events.data?.eventTypes.map(({ type, platformOnly }) => !(org && platformOnly) && <option key={type} value={type} />)}
      </datalist>
    </>
  );
}
