import { MemberService } from "@/gen/allot/v1/member_service_pb";
import { useOrg } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";

export function LeaveButton({ inRow }: { inRow?: boolean }) {
  const org = useOrg();
  return (
    <ConfirmButton
      inRow={inRow}
      label="Leave org"
      title={`Leave org ${org.slug}`}
      method={MemberService.method.leaveOrg}
      request={() => ({ orgId: org.id })}
      done={`You have left ${org.slug}.`}
      leaves
      // Loading the page anew drops all that was read as a member.
      onSuccess={() => location.assign("/")}
    >
      You lose your rights in this org at once, with the way into its machines and files, and need to be let in again to come
      back. Your allocations run on, and are still billed. The last owner can't leave.
    </ConfirmButton>
  );
}
