import { Link, NavLink } from "react-router";
import { Brand } from "./Brand";
import type { Screen } from "./screen";
import classes from "./Sidebar.module.css";

export function Sidebar({
  className,
  base,
  screens,
  platform,
}: {
  className?: string;
  base: string;
  screens: Screen[];
  platform: boolean;
}) {
  const links = screens.flatMap(({ path, link }) => (link ? [{ ...link, to: `${base}/${path.replace("/*", "")}` }] : []));
  const groups = [...new Set(links.map(({ group }) => group))];
  return (
    <nav
      aria-label={platform ? "Platform Admin" : "Main"}
      className={`${className} ${classes.sidebar}`}
      data-platform={platform || undefined}
    >
      <Link to={base || "/"} className={classes.brand}>
        <Brand />
        {platform && <span className={classes.mark}>Platform Admin</span>}
      </Link>
      {groups.map((name) => (
        <div key={name} role="group" aria-label={name}>
          <div className={classes.group} aria-hidden>
            {name}
          </div>
          {links
            .filter(({ group }) => group === name)
            .map(({ to, label, icon: Icon }) => (
              <NavLink key={to} to={to} end={links.some((other) => other.to.startsWith(`${to}/`))} className={classes.link}>
                <Icon size={17} strokeWidth={1.75} />
                {label}
              </NavLink>
            ))}
        </div>
      ))}
    </nav>
  );
}
