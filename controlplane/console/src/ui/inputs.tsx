import { Text, TextInput, type TextInputProps } from "@mantine/core";
import { useDebouncedCallback } from "@mantine/hooks";
import { Search } from "lucide-react";
import { useSession } from "@/session/session";

/** Takes an amount as text. Check it with `isMoney`, and read it with `parseMoney`. */
export function MoneyInput(props: TextInputProps) {
  const { caller } = useSession();
  const unit = (
    <Text size="xs" c="dimmed">
      {caller.currency}
    </Text>
  );
  return <TextInput inputMode="decimal" autoComplete="off" rightSection={unit} rightSectionWidth={48} {...props} />;
}

/** Reports what was typed once the typing pauses. */
export function SearchInput({ label, onSearch }: { label: string; onSearch: (text: string) => void }) {
  const search = useDebouncedCallback(onSearch, 250);
  return (
    <TextInput
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={200}
      flex="1 1 220px"
      leftSection={<Search size={16} />}
      onChange={(event) => search(event.target.value.trim())}
    />
  );
}
