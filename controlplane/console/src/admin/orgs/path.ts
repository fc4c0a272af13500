/** The address of an org's page in the operators' area, or of one of its tabs. */
export const adminOrgPath = (org: { id: string }, tab = "") => `/admin/orgs/${org.id}${tab && "/"}${tab}`;
