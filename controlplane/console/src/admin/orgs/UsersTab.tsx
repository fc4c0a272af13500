import { useCan } from "@/session/session";
import { Invitations } from "@/team/Invitations";
import { JoinRequests } from "@/team/JoinRequests";
import { Members } from "@/team/Members";

export default function UsersTab() {
  const can = useCan();
  return (
    <>
      <Members />
      {can("member.manage") && <Invitations />}
      {can("member.manage") && <JoinRequests />}
    </>
  );
}
