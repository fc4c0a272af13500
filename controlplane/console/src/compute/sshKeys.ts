/** The keys in a text that has one on each line. */
export const keysIn = (text: string) =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

/** A form's check of such a text. It keeps a private key from being sent anywhere. */
export function keysProblem(text: string): string | null {
  if (text.includes("PRIVATE KEY")) return "That is a private key: keep it to yourself. Paste the .pub file beside it.";
  const bad = keysIn(text).findIndex((key) => !/^[\w@.-]+\s+AAAA[\w+/]{60,}=*(\s|$)/.test(key));
  return bad < 0 ? null : `Key ${bad + 1} is not a line of a .pub file, such as "ssh-ed25519 AAAA… you@laptop".`;
}
