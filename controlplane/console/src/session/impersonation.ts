// An impersonation's token is kept for this tab alone, and lies over the admin's own cookie.
const key = "allot.impersonation";

export const isImpersonating = () => sessionStorage.getItem(key) !== null;

/** The headers that a call to Allot needs beside the cookie. */
export function credentialHeaders(): Record<string, string> {
  const token = sessionStorage.getItem(key);
  return token === null ? {} : { Authorization: `Bearer ${token}` };
}

// Both load the page anew, so that nothing read as one person is shown as the other's.

export function startImpersonating(token: string) {
  sessionStorage.setItem(key, token);
  location.assign("/");
}

export function stopImpersonating() {
  sessionStorage.removeItem(key);
  location.assign("/admin/users");
}
