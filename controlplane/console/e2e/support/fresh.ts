// People and orgs of a test's own, for it to change as it likes.
import { randomBytes } from "node:crypto";

import { AccountService } from "../../src/gen/allot/v1/account_service_pb";
import { AuthService } from "../../src/gen/allot/v1/auth_service_pb";
import { AdjustmentDirection, BillingService } from "../../src/gen/allot/v1/billing_service_pb";
import { MemberService } from "../../src/gen/allot/v1/member_service_pb";
import { OrgService } from "../../src/gen/allot/v1/org_service_pb";
import { UserService } from "../../src/gen/allot/v1/user_service_pb";
import { api } from "./api";
import { mailedCode } from "./backstage";
import { type Person, stage } from "./stage";
import { totp } from "./totp";

export interface FreshOrg {
  id: string;
  slug: string;
  owner: Person;
}

/** A name that no other test has, fit for a slug. */
export function unique(prefix: string): string {
  return `${prefix}-${randomBytes(3).toString("hex")}`;
}

/** A verified person who is signed in, and in no org. A platform admin has a second factor. */
export async function freshPerson({ name = "Researcher", platformRole = "" } = {}): Promise<Person> {
  const email = `${unique("person")}@example.edu`;
  const { password } = stage.people.lead;
  const { user } = await api(UserService).createUser({ email, name, platformRole });
  await api(AccountService, "anonymous").resetPassword({
    token: await mailedCode(email),
    newPassword: password,
  });

  const person: Person = { id: user?.id ?? "", name, email, password, cookie: "" };
  const keepCookie = {
    onHeader(headers: Headers) {
      person.cookie = /=([^;]*)/.exec(headers.get("Set-Cookie") ?? "")?.[1] ?? "";
    },
  };
  const auth = api(AuthService, "anonymous");
  const { challenge } = await auth.login({ email, password, cookie: true }, keepCookie);
  if (challenge?.enroll) {
    person.totpSecret = challenge.enroll.secret;
    const code = await totp(person.totpSecret);
    await auth.completeLogin({ token: challenge.token, code, cookie: true }, keepCookie);
  }
  return person;
}

/** A fresh person with a role in an org. */
export async function freshMember(orgId: string, role: string): Promise<Person> {
  const person = await freshPerson();
  await api(MemberService).createMembership({ orgId, userId: person.id, role });
  return person;
}

/** An org with an owner, and $500 unless told otherwise. */
export async function freshOrg({ fundsMinor = 500_00, plan = "starter" } = {}): Promise<FreshOrg> {
  const slug = unique("lab");
  const { org } = await api(OrgService).createOrg({ slug, plan });
  const id = org?.id ?? "";
  if (fundsMinor > 0) {
    await api(BillingService).adjustBalance({
      orgId: id,
      direction: AdjustmentDirection.CREDIT,
      amountMinor: BigInt(fundsMinor),
      currency: "USD",
      reason: "Welcome credit",
    });
  }
  return { id, slug, owner: await freshMember(id, "owner") };
}
