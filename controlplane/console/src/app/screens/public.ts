import { lazy } from "react";
import type { Screen } from "../screen";

/** The pages that need no session. */
export const publicScreens: Screen[] = [
  { path: "sign-in", page: lazy(() => import("@/auth/SignIn")) },
  { path: "sign-up", page: lazy(() => import("@/auth/SignUp")) },
  { path: "verify", page: lazy(() => import("@/auth/Verify")) },
  { path: "reset", page: lazy(() => import("@/auth/Reset")) },
  { path: "link", page: lazy(() => import("@/auth/Link")) },
  { path: "oidc/callback", page: lazy(() => import("@/auth/OidcCallback")) },
];
