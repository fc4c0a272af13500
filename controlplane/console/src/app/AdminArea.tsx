import { Navigate } from "react-router";
import { isOperator, useCan, useSession } from "@/session/session";
import { Frame } from "./Frame";
import { NotFound } from "./NotHere";
import { adminScreens } from "./screens/admin";

export default function AdminArea() {
  const { caller } = useSession();
  const can = useCan();
  if (!isOperator(caller)) return <Frame base="" screens={[]} index={<NotFound />} />;
  const start = <Navigate to={can("ops.overview") ? "/admin/overview" : "/admin/orgs"} replace />;
  return <Frame platform base="/admin" screens={adminScreens} index={start} />;
}
