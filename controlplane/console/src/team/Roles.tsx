import { useQuery } from "@connectrpc/connect-query";
import { Shield } from "lucide-react";
import { usePages } from "@/api/usePages";
import type { Role } from "@/gen/allot/v1/role_pb";
import { RoleService } from "@/gen/allot/v1/role_service_pb";
import { useCan, useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { DialogButton } from "@/ui/Dialog";
import { Empty } from "@/ui/Empty";
import { Loaded } from "@/ui/Loaded";
import { Page, Section } from "@/ui/Page";
import { PagedTable, Table, type Column } from "@/ui/Table";
import { PermissionList } from "./PermissionList";
import { builtInRoles } from "./permissions";
import { RoleForm } from "./RoleForm";

const columns: Column<Role>[] = [
  { title: "Role", cell: (role) => <strong>{role.name}</strong> },
  { title: "What it is for", cell: (role) => builtInRoles.get(role.name) ?? role.description },
  { title: "Actions", kind: "actions", cell: (role) => <RoleActions role={role} /> },
];

export default function Roles() {
  const org = useOrg();
  const can = useCan();
  const catalog = useQuery(RoleService.method.getRoleCatalog, {}, { staleTime: Infinity });
  const pages = usePages(RoleService.method.listRoles, { orgId: org.id });
  const order = [...builtInRoles.keys()];
  return (
    <Page
      title="Roles"
      about="Each member and service account has one. Every role can see the org, its members and the catalog, and create projects."
      actions={
        can("role.write") && (
          <DialogButton label="Create role" size="lg">
            {(close) => <RoleForm close={close} />}
          </DialogButton>
        )
      }
    >
      <Section title="Built in">
        <Loaded query={catalog} rows={4}>
          {({ builtIn }) => (
            <Table
              label="Built-in roles"
              rows={builtIn.toSorted((a, b) => order.indexOf(a.name) - order.indexOf(b.name))}
              rowKey={(role) => role.name}
              columns={columns}
              empty={null}
            />
          )}
        </Loaded>
      </Section>
      <Section title="This org's own">
        <PagedTable
          label="Custom roles"
          pages={pages}
          rows={(reply) => reply.roles}
          rowKey={(role) => role.id}
          columns={columns}
          empty={
            <Empty icon={Shield} title="No roles of its own yet">
              An owner can create one with just the permissions that a job needs.
            </Empty>
          }
        />
      </Section>
    </Page>
  );
}

function RoleActions({ role }: { role: Role }) {
  const can = useCan();
  return (
    <>
      <DialogButton inRow label="Permissions" title={`Permissions of ${role.name}`} size="lg">
        {() => <PermissionList permissions={role.permissions} />}
      </DialogButton>
      {role.id !== "" && can("role.write") && (
        <>
          <DialogButton inRow label="Edit" title={`Edit role ${role.name}`} size="lg">
            {(close) => <RoleForm role={role} close={close} />}
          </DialogButton>
          <ConfirmButton
            inRow
            label="Delete"
            title={`Delete role ${role.name}`}
            method={RoleService.method.deleteRole}
            request={() => ({ id: role.id })}
            done="The role is deleted."
          >
            The role and its choice of permissions are lost. It can be deleted only while no member, service account, invitation
            or passcode has it.
          </ConfirmButton>
        </>
      )}
    </>
  );
}
