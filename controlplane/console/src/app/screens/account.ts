import { FileDown, KeyRound, ShieldCheck, UserRound, UserRoundPlus } from "lucide-react";
import { lazy } from "react";
import type { Screen } from "../screen";

/** A person's own pages, which belong to no org. */
export const accountScreens: Screen[] = [
  {
    path: "account",
    page: lazy(() => import("@/account/Profile")),
    link: { group: "Your account", label: "Profile", icon: UserRound },
  },
  {
    path: "account/security",
    page: lazy(() => import("@/account/Security")),
    link: { group: "Your account", label: "Security", icon: ShieldCheck },
  },
  {
    path: "account/keys",
    page: lazy(() => import("@/account/Keys")),
    link: { group: "Your account", label: "API keys", icon: KeyRound },
  },
  {
    path: "account/data",
    page: lazy(() => import("@/account/Data")),
    link: { group: "Your account", label: "Your data", icon: FileDown },
  },
  {
    path: "join",
    page: lazy(() => import("@/account/Join")),
    link: { group: "Your account", label: "Join an org", icon: UserRoundPlus },
  },
];
