import { Page } from "@/ui/Page";

export default function SignUp() {
  return <Page title="SignUp" />;
}
