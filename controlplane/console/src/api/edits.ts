const spelling = (value: unknown) => JSON.stringify(value, (_, part: unknown) => (typeof part === "bigint" ? `${part}` : part));

const isEmpty = (value: unknown) => [undefined, '""', "[]", "{}"].includes(spelling(value));

/** The fields that differ. An update that sends only these leaves alone what others have changed meanwhile. */
export function edits<T extends object>(before: T, after: T): Partial<T> {
  const changed: Partial<T> = {};
  for (const name in after) if (spelling(after[name]) !== spelling(before[name])) changed[name] = after[name];
  return changed;
}

/** As `edits`, for an update that empties some fields by naming them in `clear`. */
export function editsWithClear<T extends object>(before: T, after: T, clearable: (keyof T & string)[]) {
  const changed = edits(before, after);
  const emptied = clearable.filter((name) => name in changed && isEmpty(changed[name]));
  for (const name of emptied) delete changed[name];
  return { ...changed, clear: emptied.map((name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)) };
}
