import { useQuery } from "@connectrpc/connect-query";
import { MultiSelect, Text, type MultiSelectProps } from "@mantine/core";
import { refusalOf } from "@/api/refusal";
import { WebhookService } from "@/gen/allot/v1/webhook_service_pb";

/** Chooses among the types of event that an org gets, and their families, such as "org.*". */
export function EventTypesInput(props: MultiSelectProps) {
  const query = useQuery(WebhookService.method.listEventTypes, { pageSize: 1000 }, { staleTime: Infinity });
  const meanings = new Map<string, string>();
  for (const { type, description, platformOnly } of query.data?.eventTypes ?? []) {
    if (platformOnly) continue;
    meanings.set(type.replace(/\..*/, ".*"), "Every event of this family, and any that is added later.");
    meanings.set(type, description);
  }
  return (
    <MultiSelect
      label="Events"
      description="Leave it empty to get all of them."
      placeholder="Search events"
      searchable
      hidePickedOptions
      nothingFoundMessage={query.isPending ? "Loading…" : "No event matches"}
      data={[...meanings.keys()]}
      renderOption={({ option }) => (
        <div>
          {option.label}
          <Text size="xs" opacity={0.85}>
            {meanings.get(option.value)}
          </Text>
        </div>
      )}
      {...props}
      error={query.error ? refusalOf(query.error).message : props.error}
    />
  );
}
