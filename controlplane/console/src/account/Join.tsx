import { SimpleGrid, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import { useState } from "react";
import { Navigate } from "react-router";
import { useAction } from "@/api/useAction";
import { CodeInput } from "@/auth/fields";
import { ways } from "@/auth/ways";
import { MemberService } from "@/gen/allot/v1/member_service_pb";
import type { Membership } from "@/gen/allot/v1/membership_pb";
import { memberships, orgPath, useSession } from "@/session/session";
import { Form } from "@/ui/Form";
import { Page, Section } from "@/ui/Page";
import { OwnRequests } from "./OwnRequests";

export default function Join() {
  const orgs = memberships(useSession().caller);
  const [joined, setJoined] = useState<Membership>();
  // The org opens once the caller has been read again, and has it.
  const arrived = orgs.find(({ orgId }) => orgId === joined?.orgId);
  if (arrived) return <Navigate to={orgPath({ slug: arrived.orgSlug })} />;

  const about =
    orgs.length > 0
      ? "You can be in several, with one role in each."
      : "Machines and money belong to orgs, and you are in none yet.";
  return (
    <Page title="Join an org" about={about}>
      <OwnRequests />
      <SimpleGrid cols={{ base: 1, sm: 2 }} spacing="lg">
        <ByInvitation onJoined={setJoined} />
        <ByPasscode onJoined={setJoined} />
      </SimpleGrid>
      <ByRequest />
    </Page>
  );
}

interface WayProps {
  onJoined: (membership?: Membership) => void;
}

function ByInvitation({ onJoined }: WayProps) {
  const form = useForm({ initialValues: { token: "" } });
  const accept = useAction(MemberService.method.acceptInvitation, {
    form,
    done: "You have joined the org.",
    onSuccess: (reply) => onJoined(reply.membership),
  });
  return (
    <Section title={ways.invitationToken.choice}>
      <Form
        action={accept}
        submit="Accept invitation"
        onSubmit={form.onSubmit(({ token }) => accept.mutate({ token: token.trim() }))}
      >
        <CodeInput {...ways.invitationToken.input} {...form.getInputProps("token")} />
      </Form>
    </Section>
  );
}

function ByPasscode({ onJoined }: WayProps) {
  const form = useForm({ initialValues: { code: "" } });
  const join = useAction(MemberService.method.joinWithPasscode, {
    form,
    done: "You have joined the org.",
    onSuccess: (reply) => onJoined(reply.membership),
  });
  return (
    <Section title={ways.passcode.choice}>
      <Form action={join} submit="Join org" onSubmit={form.onSubmit((values) => join.mutate(values))}>
        <CodeInput {...ways.passcode.input} {...form.getInputProps("code")} />
      </Form>
    </Section>
  );
}

function ByRequest() {
  const form = useForm({ initialValues: { org: "", role: "", message: "" } });
  const ask = useAction(MemberService.method.requestToJoin, {
    form,
    done: "Your request is sent. You get an email once it is decided.",
    onSuccess: form.reset,
  });
  return (
    <Section title={ways.joinOrg.choice}>
      <Form
        action={ask}
        submit="Send request"
        onSubmit={form.onSubmit(({ org, role, message }) => ask.mutate({ org: org.trim(), role: role.trim(), message }))}
      >
        <SimpleGrid cols={{ base: 1, sm: 2 }}>
          <CodeInput {...ways.joinOrg.input} {...form.getInputProps("org")} />
          <CodeInput
            label="Role"
            description="A member looks on, and a developer launches."
            placeholder="member"
            required={false}
            {...form.getInputProps("role")}
          />
        </SimpleGrid>
        <TextInput
          label="Message"
          description="A line for the owners, if you like."
          maxLength={500}
          {...form.getInputProps("message")}
        />
      </Form>
    </Section>
  );
}
