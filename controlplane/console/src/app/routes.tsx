import { lazy, Suspense } from "react";
import { Route, Routes } from "react-router";
import { SignedIn } from "@/session/SignedIn";
import { Splash } from "@/ui/Splash";
import { Crashed } from "./Crashed";
import { Home } from "./Home";
import { publicScreens } from "./screens/public";

const TenantArea = lazy(() => import("./TenantArea"));
const AdminArea = lazy(() => import("./AdminArea"));
const AccountArea = lazy(() => import("./AccountArea"));

export function AppRoutes() {
  return (
    <Crashed>
      <Suspense fallback={<Splash />}>
        <Routes>
          {publicScreens.map(({ path, page }) => (
            <Route key={path} path={path} Component={page} />
          ))}
          <Route Component={SignedIn}>
            <Route index Component={Home} />
            <Route path="orgs/:slug/*" Component={TenantArea} />
            <Route path="admin/*" Component={AdminArea} />
            <Route path="*" Component={AccountArea} />
          </Route>
        </Routes>
      </Suspense>
    </Crashed>
  );
}
