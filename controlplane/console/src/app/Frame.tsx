import { Burger, Group, Stack } from "@mantine/core";
import { Suspense, useEffect, useRef, useState, type ReactNode } from "react";
import { matchPath, Route, Routes, useLocation } from "react-router";
import { Banners } from "@/notices/Banners";
import { Bell } from "@/notices/Bell";
import { useCan } from "@/session/session";
import { Loading } from "@/ui/Loaded";
import { Crashed } from "./Crashed";
import classes from "./Frame.module.css";
import { NotAllowed, NotFound } from "./NotHere";
import { OrgSwitcher } from "./OrgSwitcher";
import type { Screen } from "./screen";
import { Sidebar } from "./Sidebar";
import { UserMenu } from "./UserMenu";

interface Props {
  /** The address under which the screens are. */
  base: string;
  screens: Screen[];
  /** What is at that address itself. */
  index?: ReactNode;
  /** It is the operators' area. */
  platform?: boolean;
}

/** An area of the console: its sidebar, its header and banners, and the page that the address names. */
export function Frame({ base, screens, index, platform = false }: Props) {
  const can = useCan();
  const here = useLocation();
  const main = useRef<HTMLElement>(null);
  // In a narrow window the sidebar is a menu, which any move closes.
  const [openedAt, setOpenedAt] = useState<string>();
  const opened = openedAt === here.key;
  const open = screens.filter(({ needs }) => !needs || can(needs));

  // A new page starts at its top, for the eye and for the keyboard. Its tabs are the same page.
  const page = screens.map(({ path }) => matchPath(`${base}/${path}`, here.pathname)).find(Boolean)?.pathnameBase;
  useEffect(() => {
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [page]);

  return (
    <div className={classes.frame} data-menu={opened || undefined}>
      <a href="#main" className={classes.skip}>
        Skip to the page
      </a>
      <header className={classes.header}>
        <Burger
          hiddenFrom="md"
          size="sm"
          aria-label="Menu"
          aria-expanded={opened}
          opened={opened}
          onClick={() => setOpenedAt(opened ? undefined : here.key)}
        />
        <OrgSwitcher platform={platform} />
        <Group gap="xs" ml="auto" wrap="nowrap">
          {open.some(({ path }) => path === "notifications") && <Bell to={`${base}/notifications`} />}
          <UserMenu />
        </Group>
      </header>
      <Sidebar className={classes.sidebar} base={base} screens={open} platform={platform} />
      <main id="main" ref={main} tabIndex={-1} className={classes.main}>
        <Stack gap="md">
          <Banners />
          <Crashed key={page}>
            <Suspense fallback={<Loading />}>
              <Routes>
                <Route index element={index} />
                {screens.map(({ path, page: Page, needs }) => (
                  <Route key={path} path={path} element={needs && !can(needs) ? <NotAllowed needs={needs} /> : <Page />} />
                ))}
                <Route path="*" Component={NotFound} />
              </Routes>
            </Suspense>
          </Crashed>
        </Stack>
      </main>
    </div>
  );
}
