import { Page } from "@/ui/Page";

export default function Projects() {
  return <Page title="Projects" />;
}
