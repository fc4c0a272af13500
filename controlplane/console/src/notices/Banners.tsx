import { Button } from "@mantine/core";
import { use } from "react";
import { OrgContext, useCan, useSession } from "@/session/session";
import { useSignOut } from "@/session/useSignOut";
import { Notice } from "@/ui/Notice";
import { BalanceBanner } from "./BalanceBanner";
import { QuotaBanner } from "./QuotaBanner";
import { StandingBanner } from "./StandingBanner";
import { Step } from "./Step";

/** What the caller must know on any page, gravest first. A banner that can't be read stays away: the page says why. */
export function Banners() {
  const { caller, user } = useSession();
  const org = use(OrgContext);
  const can = useCan();
  return (
    <>
      {caller.impersonatorId && <ImpersonationBanner />}
      {!user.emailVerified && <UnverifiedBanner />}
      {org && <StandingBanner />}
      {org && can("balance.read") && <BalanceBanner />}
      {org && can("usage.read") && <QuotaBanner />}
    </>
  );
}

function ImpersonationBanner() {
  const { user } = useSession();
  const signOut = useSignOut();
  const stop = (
    <Button size="xs" variant="default" loading={signOut.isPending} onClick={() => signOut.mutate({})}>
      Stop impersonating
    </Button>
  );
  return (
    <Notice tone="busy" title={`You are acting as ${user.name || user.email}.`} action={stop}>
      What you change is real, and the audit log names you both.
    </Notice>
  );
}

function UnverifiedBanner() {
  const { user } = useSession();
  const step = user.email ? <Step to="/verify">Verify email</Step> : <Step to="/account">Add an email</Step>;
  return (
    <Notice tone="warn" title={user.email ? "Your email is not verified." : "Your account has no email."} action={step}>
      Without a verified one you can look around, but not top up or launch.
    </Notice>
  );
}
