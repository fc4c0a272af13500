import { NavLink } from "react-router";
import classes from "./TabLinks.module.css";

/** Tabs that each have an address of their own. A tab that is `false` is left out. */
export function TabLinks({ label, tabs }: { label: string; tabs: ({ to: string; label: string } | false)[] }) {
  return (
    <nav aria-label={label} className={classes.tabs}>
      {tabs.map(
        (tab) =>
          tab && (
            <NavLink key={tab.to} to={tab.to} end>
              {tab.label}
            </NavLink>
          ),
      )}
    </nav>
  );
}
