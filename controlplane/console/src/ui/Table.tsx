import { Button, Group, Text, VisuallyHidden } from "@mantine/core";
import type { ReactNode } from "react";
import type { Pages } from "@/api/usePages";
import { Empty } from "./Empty";
import { Loaded } from "./Loaded";
import classes from "./Table.module.css";

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  /** Numbers line up at the right. So do a row's buttons, which show no title. */
  kind?: "number" | "actions";
}

interface Layout<Row> {
  /** What a screen reader calls the table. */
  label: string;
  /** A column that is `false` is left out. */
  columns: (Column<Row> | false)[];
  rowKey: (row: Row) => string;
  empty: ReactNode;
}

/** A table. In a narrow window each row becomes a card. */
export function Table<Row>({ label, rows, rowKey, empty, ...layout }: Layout<Row> & { rows: readonly Row[] }) {
  const columns = layout.columns.filter((column) => column !== false);
  if (rows.length === 0) return empty;
  return (
    <div className={classes.frame} role="group" aria-label={label} tabIndex={0}>
      <table aria-label={label} className={classes.table}>
        <thead>
          <tr>
            {columns.map(({ title, kind }) => (
              <th key={title} data-kind={kind}>
                {kind === "actions" ? <VisuallyHidden>{title}</VisuallyHidden> : title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={rowKey(row)}>
              {columns.map(({ title, kind, cell }) => (
                <td key={title} data-title={title} data-kind={kind}>
                  <div>{cell(row)}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** The buttons that turn a list's pages. A list of one page has none. */
export function Pager({ pages: { number, next, previous } }: { pages: Pages<unknown> }) {
  if (!next && !previous) return null;
  return (
    <Group justify="flex-end" gap="xs">
      <Text size="sm" c="dimmed" aria-live="polite">
        Page {number}
      </Text>
      <Button size="xs" variant="default" disabled={!previous} onClick={previous}>
        Previous
      </Button>
      <Button size="xs" variant="default" disabled={!next} onClick={next}>
        Next
      </Button>
    </Group>
  );
}

/** A list from the server, with its loading, empty and error states. */
export function PagedTable<Reply, Row>({
  pages,
  rows,
  ...layout
}: Layout<Row> & { pages: Pages<Reply>; rows: (reply: Reply) => readonly Row[] }) {
  // A later page is empty once its last row is deleted, though the list is not.
  const empty = pages.previous ? <Empty title="Nothing is left on this page" /> : layout.empty;
  return (
    <>
      <Loaded query={pages.query}>{(reply) => <Table rows={rows(reply)} {...layout} empty={empty} />}</Loaded>
      <Pager pages={pages} />
    </>
  );
}
