import { Select, Text, type SelectProps } from "@mantine/core";
import { useDebouncedCallback } from "@mantine/hooks";
import { refusalOf } from "@/api/refusal";
import { useName } from "./values";

export type PickerProps = Omit<SelectProps, "data">;

interface Search {
  /** What the last search found. A match's label is what `Name` calls its ID. */
  matches: { value: string; label: string; detail: string }[];
  query: { isFetching: boolean; error: Error | null };
  onSearch: (text: string) => void;
}

/** A Select of IDs, for more things than one page holds: its owner searches for what is typed. */
export function Picker({ matches, query, onSearch, ...select }: PickerProps & Search) {
  const search = useDebouncedCallback(onSearch, 250);
  const chosen = select.value ?? "";
  const name = useName(chosen);
  const matched = new Map(matches.map((match) => [match.value, match]));
  const isListed = chosen === "" || matched.has(chosen);
  return (
    <Select
      searchable
      maxLength={200}
      clearable={!select.required}
      allowDeselect={false}
      clearButtonProps={{ "aria-label": "Clear" }}
      nothingFoundMessage={query.isFetching ? "Searching…" : "Nothing matches"}
      {...select}
      value={chosen || null}
      error={query.error ? refusalOf(query.error).message : select.error}
      data={isListed ? matches : [...matches, { value: chosen, label: name }]}
      filter={() => matches}
      onInput={(event) => search(event.currentTarget.value.trim())}
      onDropdownClose={() => search("")}
      renderOption={({ option }) => (
        <div>
          {option.label}
          <Text size="xs" opacity={0.85}>
            {matched.get(option.value)?.detail}
          </Text>
        </div>
      )}
    />
  );
}
