import { useQuery } from "@connectrpc/connect-query";
import { useNavigate, useParams } from "react-router";
import { refusalOf } from "@/api/refusal";
import type { Rule } from "@/gen/allot/v1/rule_pb";
import { RuleService } from "@/gen/allot/v1/rule_service_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { Loaded } from "@/ui/Loaded";
import { Page } from "@/ui/Page";
import { RuleEditor } from "./RuleEditor";
import { RuleMode } from "./RuleMode";
import { RuleVersions } from "./RuleVersions";
import { ScopeName } from "./ScopeName";

export default function RulePage() {
  const can = useCan();
  const { id = "" } = useParams();
  const query = useQuery(RuleService.method.getRule, { id });
  const rule = query.data?.rule;
  // Decisions go on naming a rule that was deleted, and its versions stay.
  const gone = !rule && refusalOf(query.error).reason === "NOT_FOUND";
  return (
    <Page
      title={rule?.name ?? "Rule"}
      back={{ to: "/admin/rules", label: "Rules" }}
      status={rule && <RuleMode mode={rule.mode} />}
      about={
        rule && (
          <>
            <ScopeName of={rule} /> · version {rule.version}
          </>
        )
      }
      actions={rule && can("policy.write") && <DeleteRule rule={rule} />}
    >
      <Loaded query={query}>{() => rule && <RuleEditor key={rule.id} rule={rule} />}</Loaded>
      {gone && <RuleVersions id={id} />}
    </Page>
  );
}

function DeleteRule({ rule }: { rule: Rule }) {
  const navigate = useNavigate();
  return (
    <ConfirmButton
      label="Delete rule"
      method={RuleService.method.deleteRule}
      request={(reason) => ({ id: rule.id, reason })}
      reason="optional"
      leaves
      done={`${rule.name} was deleted.`}
      onSuccess={() => void navigate("/admin/rules")}
    >
      <strong>{rule.name}</strong> stops at once: what it refuses or warns of now will pass unremarked. Its versions stay, for the
      decisions that name them.
    </ConfirmButton>
  );
}
