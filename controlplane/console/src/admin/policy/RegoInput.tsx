import { useQuery } from "@connectrpc/connect-query";
import { Button, Input, Stack, Text } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { keepPreviousData } from "@tanstack/react-query";
import { useId, useRef } from "react";
import { RuleService } from "@/gen/allot/v1/rule_service_pb";
import { ErrorNotice, Notice } from "@/ui/Notice";
import classes from "./RegoInput.module.css";

/** A Rego module with numbered lines, which the server checks whenever the typing pauses. */
export function RegoInput({ value, onChange }: { value: string; onChange: (rego: string) => void }) {
  const id = useId();
  const area = useRef<HTMLTextAreaElement>(null);
  const [rego] = useDebouncedValue(value, 500);
  const check = useQuery(RuleService.method.checkRule, { rego }, { placeholderData: keepPreviousData, staleTime: Infinity });
  const settled = rego === value && !check.isPlaceholderData && !check.isPending;
  const problems = check.data?.problems ?? [];
  const lines = value.split("\n");

  function select(line: number) {
    const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    area.current?.focus();
    area.current?.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  }

  return (
    <Stack gap="xs">
      <Input.Wrapper
        id={id}
        label="Rego"
        description="A module in a package under allot.rules, which adds sentences to the sets deny and warn. The command allot policy schema describes its input."
      >
        <div className={classes.editor}>
          <div className={classes.numbers} aria-hidden>
            {lines.map((_, i) => (
              <div key={i} data-faulty={problems.some(({ line }) => line === i + 1)}>
                {i + 1}
              </div>
            ))}
          </div>
          <textarea
            id={id}
            ref={area}
            rows={Math.max(lines.length + 1, 8)}
            wrap="off"
            spellCheck={false}
            autoCapitalize="off"
            aria-invalid={problems.length > 0}
            value={value}
            onChange={(event) => onChange(event.target.value)}
          />
        </div>
      </Input.Wrapper>
      <ErrorNotice error={check.error} retry={check.refetch} />
      {problems.map(({ line, message }, i) => (
        <Notice
          key={i}
          tone="bad"
          title={line > 0 ? `Line ${line}:` : undefined}
          action={
            line > 0 && (
              <Button size="compact-sm" variant="default" onClick={() => select(line)}>
                Go to line {line}
              </Button>
            )
          }
        >
          {message}
        </Notice>
      ))}
      {problems.length === 0 && !check.error && (
        <Text size="sm" role="status" c={settled ? "var(--good-text)" : "dimmed"}>
          {settled ? "It compiles, and its types fit the input." : "Checking…"}
        </Text>
      )}
    </Stack>
  );
}
