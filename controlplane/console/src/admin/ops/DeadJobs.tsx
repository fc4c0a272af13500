import { Text } from "@mantine/core";
import { CircleCheck } from "lucide-react";
import { usePages } from "@/api/usePages";
import { plural } from "@/format/amount";
import type { DeadJob } from "@/gen/allot/v1/job_pb";
import { OpsService } from "@/gen/allot/v1/ops_service_pb";
import { useCan } from "@/session/session";
import { ConfirmButton } from "@/ui/Confirm";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { PagedTable } from "@/ui/Table";
import { Name, When } from "@/ui/values";

export function DeadJobs() {
  const can = useCan();
  const pages = usePages(OpsService.method.listDeadJobs, { pageSize: 10 }, { refetchInterval: 10_000 });
  return (
    <Section
      title="Dead letters"
      about="Jobs that used up their attempts. An org's dead webhook deliveries are in its diagnostics."
    >
      <PagedTable
        label="Dead jobs"
        pages={pages}
        rows={(reply) => reply.jobs}
        rowKey={(job) => job.id}
        columns={[
          { title: "Job", cell: (job) => job.kind },
          { title: "For", cell: (job) => <Name id={job.targetId} /> },
          { title: "Last error", cell: (job) => <Text size="xs">{job.error}</Text> },
          { title: "Given up", cell: (job) => <When at={job.failedAt} /> },
          can("ops.write") && { title: "Actions", kind: "actions", cell: (job) => <Retry job={job} /> },
        ]}
        empty={<Empty icon={CircleCheck} title="No job has been given up" />}
      />
    </Section>
  );
}

function Retry({ job }: { job: DeadJob }) {
  return (
    <ConfirmButton
      inRow
      harmless
      label="Retry"
      title={`Retry ${job.kind}`}
      method={OpsService.method.retryDeadJob}
      request={() => ({ id: job.id })}
      done="The job is queued again."
    >
      It was given up after {plural(job.attempts, "attempt")}, and will run again now. Mend the cause first: {job.error}
    </ConfirmButton>
  );
}
