import { Input, SimpleGrid } from "@mantine/core";
import { useState } from "react";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { Copyable } from "@/ui/Copyable";
import { Section } from "@/ui/Page";
import { NodeSelect } from "../NodeSelect";
import { useCommand } from "./useCommand";

export function Ssh({ allocation }: { allocation: Allocation }) {
  const [node, setNode] = useState(0);
  const command = useCommand(allocation, node);
  const login = allocation.nodes[node];
  if (!login) return null;
  const { user, host, port, hostKey } = login;
  const hasKeys = allocation.sshPublicKeys.length > 0;
  return (
    <Section
      title="SSH"
      actions={<NodeSelect label="Node for SSH" count={allocation.nodeCount} value={node} onChange={setNode} />}
    >
      <SimpleGrid cols={{ base: 1, md: 2 }}>
        <Line label="Allot command" about="It needs no key, and checks the host's key for you.">
          {command("ssh")}
        </Line>
        <Line
          label="SSH command"
          about={hasKeys ? "For the holders of its SSH keys." : "It works once the allocation has an SSH key."}
        >
          {`ssh ${port === 22 ? "" : `-p ${port} `}${user}@${host}`}
        </Line>
      </SimpleGrid>
      <Line label="Host key" about="Add this line to ~/.ssh/known_hosts, and ssh will know the node.">
        {`${port === 22 ? host : `[${host}]:${port}`} ${hostKey}`}
      </Line>
    </Section>
  );
}

function Line({ label, about, children }: { label: string; about: string; children: string }) {
  return (
    <Input.Wrapper label={label} labelElement="div" description={about} descriptionProps={{ mb: 6 }}>
      <Copyable label={label}>{children}</Copyable>
    </Input.Wrapper>
  );
}
