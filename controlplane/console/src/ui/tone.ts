/** What a state means for its reader. theme.css gives each its colours, with enough contrast in light and dark. */
export type Tone = "good" | "busy" | "warn" | "bad" | "plain";
