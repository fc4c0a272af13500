export { api } from "./api";
export { mailedCode, newestMail, queueOidcUser } from "./backstage";
export { freshMember, freshOrg, freshPerson, unique } from "./fresh";
export { violations } from "./inspect";
export { markup, type Person, type Persona, seeded, stage } from "./stage";
export { expect, test } from "./test";
export { totp } from "./totp";
