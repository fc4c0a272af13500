/** Whom a setting or a rule is for: "global" with no ID, or a "plan", an "org" or a "user" by its ID. */
export interface Scope {
  scope: string;
  scopeId: string;
}

export const everyone: Scope = { scope: "global", scopeId: "" };

/** Whether it names someone yet. */
export const isChosen = ({ scope, scopeId }: Scope) => scope === "global" || scopeId !== "";
