import type { Replica } from "@/gen/allot/v1/overview_pb";
import { Empty } from "@/ui/Empty";
import { Section } from "@/ui/Page";
import { Status } from "@/ui/Status";
import { Table } from "@/ui/Table";
import { When } from "@/ui/values";

export function Replicas({ replicas }: { replicas: Replica[] }) {
  return (
    <Section title="Replicas" about="The servers that run, and those that fell silent in the last 15 minutes.">
      <Table
        label="Replicas"
        rows={replicas}
        rowKey={(replica) => replica.id}
        columns={[
          { title: "Replica", cell: (replica) => replica.id },
          { title: "State", cell: (replica) => <State replica={replica} /> },
          { title: "Version", cell: (replica) => replica.version },
          { title: "Started", cell: (replica) => <When at={replica.startedAt} /> },
          { title: "Last report", cell: (replica) => <When at={replica.seenAt} /> },
        ]}
        empty={<Empty title="No replica has reported yet">The first report comes within a minute of a start.</Empty>}
      />
    </Section>
  );
}

function State({ replica: { up, listening } }: { replica: Replica }) {
  if (!up) return <Status tone="bad">Silent</Status>;
  return listening ? <Status tone="good">Up</Status> : <Status tone="warn">Up, without notifications</Status>;
}
