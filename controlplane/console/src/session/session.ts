import { createContext, use } from "react";
import type { GetCallerResponse } from "@/gen/allot/v1/identity_service_pb";
import type { Org } from "@/gen/allot/v1/org_pb";
import type { User } from "@/gen/allot/v1/user_pb";

export interface Session {
  caller: GetCallerResponse;
  user: User;
}

export const SessionContext = createContext<Session | null>(null);

/** The org that a page is about, in a tenant's area or on an operator's tabs. */
export const OrgContext = createContext<Org | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error("useSession is for pages under SignedIn");
  return session;
}

export function useOrg(): Org {
  const org = use(OrgContext);
  if (!org) throw new Error("useOrg is for pages under an OrgContext");
  return org;
}

/** Says whether the caller has a permission here. It decides only what is offered: the server judges each call. */
export function useCan(): (permission: string) => boolean {
  const { caller } = useSession();
  const orgId = use(OrgContext)?.id;
  const holders = [caller, ...caller.roles.filter((role) => role.orgId === "" || role.orgId === orgId)];
  return (permission) => holders.some((holder) => holder.permissions.includes(permission));
}

/** Whether the caller has a platform role with something to see in the operators' area. */
export const isOperator = (caller: GetCallerResponse) =>
  caller.roles.some((role) => role.orgId === "" && role.permissions.includes("plan.read"));

/** The caller's roles in orgs. */
export const memberships = (caller: GetCallerResponse) => caller.roles.filter((role) => role.orgId !== "");

/** The address of one of an org's pages in the tenants' area. */
export const orgPath = (org: { slug: string }, page = "") => `/orgs/${org.slug}${page && "/"}${page}`;
