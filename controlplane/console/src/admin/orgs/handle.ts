/** A form's check of a slug, a module or a flag's key. The rule is the API's for a handle. */
export const isHandle = (text: string) =>
  /^[a-z0-9]([a-z0-9._-]{0,61}[a-z0-9])?$/.test(text)
    ? null
    : "Use 1 to 63 lower-case letters, digits, - _ or ., with a letter or digit at each end.";

/** "Génomique & AI Lab" gives "genomique-ai-lab". A name with no Latin letter or digit gives nothing. */
export const suggestHandle = (name: string) =>
  name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 63)
    .replace(/^-|-$/g, "");
