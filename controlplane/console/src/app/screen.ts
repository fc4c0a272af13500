import type { LucideIcon } from "lucide-react";
import type { ComponentType } from "react";

/** A page, and its place in the sidebar if it has one. */
export interface Screen {
  /** Its address within its area. */
  path: string;
  page: ComponentType;
  /** The permission without which it is neither offered nor shown. */
  needs?: string;
  link?: { group: string; label: string; icon: LucideIcon };
}
