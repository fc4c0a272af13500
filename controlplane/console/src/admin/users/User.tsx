import { useQuery } from "@connectrpc/connect-query";
import { useNavigate, useParams } from "react-router";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import type { User } from "@/gen/allot/v1/user_pb";
import { UserService } from "@/gen/allot/v1/user_service_pb";
import { startImpersonating } from "@/session/impersonation";
import { useCan, useSession } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Facts } from "@/ui/Facts";
import { Loaded } from "@/ui/Loaded";
import { Page, Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { When } from "@/ui/values";
import { platformRoleName } from "./platformRoles";
import { EditUser } from "./UserForm";
import { UserOrgs } from "./UserOrgs";

const nameOf = (user: User) => user.name || user.email || user.id;

export default function UserPage() {
  const { id } = useParams();
  const query = useQuery(UserService.method.getUser, { id });
  const user = query.data?.user;
  return (
    <Page
      title={user ? nameOf(user) : "User"}
      back={{ to: "/admin/users", label: "Users" }}
      actions={user && <Actions user={user} />}
    >
      <Loaded query={query}>
        {({ user }) =>
          user && (
            <>
              <Account user={user} />
              <UserOrgs userId={user.id} />
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

function Account({ user }: { user: User }) {
  return (
    <Section title="Account">
      <Facts
        of={{
          Email: (
            <>
              {user.email || "None"} {!user.emailVerified && <Status tone="warn">Not verified</Status>}
            </>
          ),
          Phone: user.phone,
          "Platform role": platformRoleName(user.platformRole),
          Password: user.hasPassword ? "Set" : "Not set",
          MFA: user.mfaEnabled ? "On" : "Off",
          Created: <When at={user.createdAt} />,
          ID: user.id,
        }}
      />
    </Section>
  );
}

function Actions({ user }: { user: User }) {
  const can = useCan();
  const navigate = useNavigate();
  const isOther = useSession().user.id !== user.id;
  const { id } = user;
  if (!can("user.write")) return null;
  return (
    <>
      <DialogButton label="Edit user" button={{ variant: "default" }}>
        {(close) => <EditUser user={user} close={close} />}
      </DialogButton>
      {isOther && can("user.impersonate") && (
        <ConfirmButton
          label="Impersonate"
          harmless
          leaves
          reason="required"
          method={AuthService.method.impersonate}
          request={(reason) => ({ userId: id, reason })}
          done={`You are acting as ${nameOf(user)}.`}
          onSuccess={({ session }) => session && startImpersonating(session.accessToken)}
        >
          This tab acts as {nameOf(user)} for a limited time, with their roles in orgs. It can't make credentials, enter
          allocations, read files or change their account. All else that you do stays done, and the audit log names you both.
        </ConfirmButton>
      )}
      {user.mfaEnabled && (
        <ConfirmButton
          label="Reset MFA"
          reason="required"
          method={UserService.method.resetUserMfa}
          request={(reason) => ({ id, reason })}
          done="Their MFA is reset."
        >
          {nameOf(user)} loses their second factor, their recovery codes and all their sessions. Whoever has their password can
          then sign in, so make sure that it is they who ask.
        </ConfirmButton>
      )}
      {isOther && (
        <ConfirmButton
          label="Delete user"
          leaves
          reason="optional"
          typed={user.email || id}
          method={UserService.method.deleteUser}
          request={(reason) => ({ id, reason })}
          done="The user is deleted."
          onSuccess={() => void navigate("/admin/users", { replace: true })}
        >
          This erases their name, email, phone, credentials, API keys and memberships, and archives their personal org. The ledger
          and the audit log keep only their ID. It can't be undone.
        </ConfirmButton>
      )}
    </>
  );
}
