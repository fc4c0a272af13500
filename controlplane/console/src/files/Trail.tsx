import { Anchor } from "@mantine/core";
import { Fragment } from "react";
import { Link } from "react-router";
import classes from "./Files.module.css";
import { nameOf, pathQuery, spaceName, trailOf, type Place } from "./place";

/** The way from the top of a namespace to a folder. */
export function Trail({ folder }: { folder: Place }) {
  const label = (path: string) => nameOf(path) || spaceName(folder.space);
  return (
    <div role="navigation" aria-label="Folders above" className={classes.trail}>
      {["", ...trailOf(folder.path)].slice(0, -1).map((path) => (
        <Fragment key={path}>
          <Anchor component={Link} to={{ search: pathQuery(path) }} className={classes.name}>
            {label(path)}
          </Anchor>
          <span aria-hidden>/</span>
        </Fragment>
      ))}
      <span aria-current="location" className={classes.name}>
        {label(folder.path)}
      </span>
    </div>
  );
}
