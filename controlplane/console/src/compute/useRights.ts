import { useQuery } from "@connectrpc/connect-query";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { RoleService } from "@/gen/allot/v1/role_service_pb";
import { useSession } from "@/session/session";

type Verb = "enter" | "update" | "release" | "download_home";

/** How far the built-in roles reach, written as an org's own roles are. */
const builtIn: Record<string, string[] | undefined> = {
  owner: ["allocation.enter", "allocation.update", "allocation.release", "allocation.download_home"],
  developer: [
    "allocation.enter:shared",
    "allocation.enter:own",
    "allocation.update:own",
    "allocation.release:own",
    "allocation.download_home:own",
  ],
  member: ["allocation.enter:shared"],
  billing: [],
};

/** What to offer for one allocation. Unlike `useCan`, it knows that a role may reach only its holder's own, or shared ones. */
export function useRights({ orgId, ownerId, access }: Allocation) {
  const { caller } = useSession();
  const onPlatform = caller.roles.find((role) => role.orgId === "");
  const inOrg = caller.roles.find((role) => role.orgId === orgId);
  const name = inOrg?.role ?? "";
  const isBuiltIn = Object.hasOwn(builtIn, name);
  const canLookUp = !isBuiltIn && inOrg?.permissions.includes("role.read") === true;
  const custom = useQuery(RoleService.method.listRoles, { orgId, name }, { enabled: canLookUp, staleTime: 60_000 });
  const grants = isBuiltIn ? builtIn[name] : custom.data?.roles[0]?.permissions;

  const isOwn = ownerId === caller.id;
  const reaches = ["", ...(isOwn ? [":own"] : []), ...(access === "org" ? [":shared"] : [])];
  const asOperator = (verb: Verb) => onPlatform?.permissions.includes(`allocation.${verb}`) === true;
  const asMember = (verb: Verb) =>
    inOrg?.permissions.includes(`allocation.${verb}`) === true &&
    (grants ? reaches.some((reach) => grants.includes(`allocation.${verb}${reach}`)) : isOwn);
  return {
    may: (verb: Verb) => asOperator(verb) || asMember(verb),
    /** A release would be an operator's, of someone else's allocation. */
    forces: !isOwn && asOperator("release") && !asMember("release"),
  };
}
