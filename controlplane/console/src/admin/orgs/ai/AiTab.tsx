import { useCan } from "@/session/session";
import { ModelUsage } from "@/usage/ModelUsage";
import { Calls } from "./Calls";
import { Credentials } from "./Credentials";
import { OpenModels } from "./OpenModels";

export default function AiTab() {
  const can = useCan();
  return (
    <>
      <OpenModels />
      {can("ai_credential.read") && <Credentials />}
      <ModelUsage />
      <Calls />
    </>
  );
}
