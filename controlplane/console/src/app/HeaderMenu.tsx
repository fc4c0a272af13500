import { Check, type LucideIcon } from "lucide-react";
import { useId, useRef, type CSSProperties, type ReactNode } from "react";
import { Link } from "react-router";
import classes from "./HeaderMenu.module.css";

interface Props {
  label: string;
  /** The edge of the button at which the menu hangs. */
  side: "left" | "right";
  button: (opens: { popoverTarget: string }) => ReactNode;
  children: ReactNode;
}

/** Links and buttons under a button of the header. It is the browser's own popover: the library's menu is 25 KB of every page. */
export function HeaderMenu({ label, side, button, children }: Props) {
  const id = useId();
  const menu = useRef<HTMLDivElement>(null);
  const place = () => {
    const box = menu.current?.previousElementSibling?.getBoundingClientRect();
    if (!box || !menu.current) return;
    const gap = side === "left" ? box.left : document.documentElement.clientWidth - box.right;
    Object.assign(menu.current.style, { top: `${box.bottom + 6}px`, [side]: `${gap}px` } satisfies CSSProperties);
  };
  return (
    <>
      {button({ popoverTarget: id })}
      <div
        ref={menu}
        id={id}
        popover="auto"
        role="group"
        aria-label={label}
        className={classes.menu}
        onBeforeToggle={place}
        onClick={() => menu.current?.hidePopover()}
      >
        {children}
      </div>
    </>
  );
}

type ItemProps = { icon?: LucideIcon; note?: string; current?: boolean; children: string } & (
  { to: string } | { onClick: () => void }
);

export function MenuItem({ icon: Icon, note, current, children, ...action }: ItemProps) {
  const item = {
    className: classes.item,
    "aria-current": current,
    children: (
      <>
        {Icon && <Icon size={16} />}
        <span className={classes.text}>
          {children}
          {note && <small>{note}</small>}
        </span>
        {current && <Check size={16} />}
      </>
    ),
  };
  return "to" in action ? <Link {...item} {...action} /> : <button type="button" {...item} {...action} />;
}
