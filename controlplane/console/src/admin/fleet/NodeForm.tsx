import { useQuery } from "@connectrpc/connect-query";
import { Checkbox, NativeSelect, SimpleGrid, Stack, Text, Textarea, TextInput } from "@mantine/core";
import { useForm, type UseFormReturnType } from "@mantine/form";
import { useState } from "react";
import { DriftNote } from "@/admin/DriftNote";
import { edits } from "@/api/edits";
import { useAction } from "@/api/useAction";
import { isWhole, parseInt32 } from "@/format/whole";
import type { Node } from "@/gen/allot/v1/node_pb";
import { NodeService } from "@/gen/allot/v1/node_service_pb";
import { SkuService } from "@/gen/allot/v1/sku_service_pb";
import { Copyable } from "@/ui/Copyable";
import { Form } from "@/ui/Form";
import { Loaded } from "@/ui/Loaded";
import { ErrorNotice, Notice } from "@/ui/Notice";

const backends = [
  { value: "ssh", label: "A machine, over SSH" },
  { value: "demo", label: "A demo node" },
];

const draftOf = (node?: Node) => ({
  name: node?.name ?? "",
  sku: node?.sku ?? "",
  region: node?.region ?? "",
  backend: node?.backend ?? "ssh",
  host: node?.host ?? "",
  port: String(node?.port || ""),
  sshUser: node?.sshUser ?? "",
  hostKey: node?.hostKey ?? "",
  publicHost: node?.publicHost ?? "",
  publicPort: String(node?.publicPort || ""),
  cordoned: false,
});

type NodeDraft = ReturnType<typeof draftOf>;

const fieldsOf = (draft: NodeDraft) => ({
  name: draft.name.trim(),
  sku: draft.sku,
  region: draft.region.trim(),
  ...(draft.backend === "ssh" && {
    host: draft.host.trim(),
    port: parseInt32(draft.port) ?? 0,
    sshUser: draft.sshUser.trim(),
    hostKey: draft.hostKey.trim(),
    publicHost: draft.publicHost.trim(),
    publicPort: parseInt32(draft.publicPort) ?? 0,
  }),
});

const isPort = (text: string, { backend }: NodeDraft) =>
  backend === "ssh" ? isWhole(1, 65_535, { optional: true })(text) : null;

/** Adds a node, or changes the one given. */
export function NodeForm(props: { node?: Node; close: () => void }) {
  const [node] = useState(props.node);
  const skus = useQuery(SkuService.method.listSkus, { pageSize: 1000 });
  const form = useForm<NodeDraft>({ initialValues: draftOf(node), validate: { port: isPort, publicPort: isPort } });
  const options = { form, done: "The node was saved.", onSuccess: props.close };
  const create = useAction(NodeService.method.createNode, options);
  const update = useAction(NodeService.method.updateNode, options);
  const claimed = Boolean(node?.allocationId);

  function save(draft: NodeDraft) {
    if (node) update.mutate({ id: node.id, ...edits(fieldsOf(draftOf(node)), fieldsOf(draft)), expected: node });
    else create.mutate({ ...fieldsOf(draft), backend: draft.backend, cordoned: draft.cordoned });
  }

  return (
    <Form
      action={node ? update : create}
      submit={node ? "Save node" : "Probe and add"}
      onCancel={props.close}
      onSubmit={form.onSubmit(save)}
    >
      <SimpleGrid cols={{ base: 1, xs: 3 }}>
        <TextInput label="Name" placeholder="gpu-01" required data-autofocus {...form.getInputProps("name")} />
        <NativeSelect
          label="SKU"
          required
          disabled={claimed}
          data={[{ value: "", label: "Choose a SKU" }, ...(skus.data?.skus ?? []).map(({ code }) => code)]}
          {...form.getInputProps("sku")}
        />
        <TextInput label="Region" placeholder="eu-west" required disabled={claimed} {...form.getInputProps("region")} />
      </SimpleGrid>
      <ErrorNotice error={skus.error} retry={skus.refetch} />
      {skus.data?.skus.length === 0 && <Notice tone="warn">A node needs a SKU. Create one on the page SKUs first.</Notice>}
      {claimed && <Notice tone="plain">Its SKU and region can't change while an allocation claims it.</Notice>}
      {!node && <NativeSelect label="Backend" data={backends} {...form.getInputProps("backend")} />}
      {form.values.backend === "ssh" ? (
        <Connection form={form} />
      ) : (
        <Notice tone="warn">A demo node has no GPU and no isolation: its shell can read Allot's own data.</Notice>
      )}
      {node ? (
        <DriftNote of="node" />
      ) : (
        <Checkbox
          label="Add it cordoned, so that it gets no tenant yet"
          {...form.getInputProps("cordoned", { type: "checkbox" })}
        />
      )}
    </Form>
  );
}

function Connection({ form }: { form: UseFormReturnType<NodeDraft> }) {
  const key = useQuery(NodeService.method.getNodeKey, {});
  return (
    <>
      <Stack gap={6}>
        <Text size="sm">
          The login must be root or have passwordless sudo, with this line in its <code>.ssh/authorized_keys</code>:
        </Text>
        <Loaded query={key} rows={1}>
          {({ publicKey }) => <Copyable label="Allot's public key">{publicKey.trim()}</Copyable>}
        </Loaded>
      </Stack>
      <SimpleGrid cols={{ base: 1, xs: 3 }}>
        <TextInput label="Host" required {...form.getInputProps("host")} />
        <TextInput label="Port" placeholder="22" inputMode="numeric" {...form.getInputProps("port")} />
        <TextInput label="Login" placeholder="root" {...form.getInputProps("sshUser")} />
        <TextInput label="Host for tenants" placeholder="The same" {...form.getInputProps("publicHost")} />
        <TextInput label="Port for tenants" placeholder="The same" inputMode="numeric" {...form.getInputProps("publicPort")} />
      </SimpleGrid>
      <Textarea
        label="Host key"
        description="From /etc/ssh/ssh_host_ed25519_key.pub. If it is empty, Allot pins the key that the host shows now."
        placeholder="ssh-ed25519 AAAA…"
        spellCheck={false}
        {...form.getInputProps("hostKey")}
      />
    </>
  );
}
