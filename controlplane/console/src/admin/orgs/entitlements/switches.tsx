import { Checkbox, Switch, TextInput } from "@mantine/core";
import { useForm } from "@mantine/form";
import type { Progress } from "@/api/useAction";
import { Form } from "@/ui/Form";
import { Status } from "@/ui/Status";
import { isHandle } from "../handle";
import { useMayChange } from "../useMayChange";

/** Whether a module or a flag is on: a switch for whoever may change it, and words for others. */
export function OnOff({
  name,
  on,
  busy,
  onChange,
}: {
  name: string;
  on: boolean;
  busy: boolean;
  onChange: (on: boolean) => void;
}) {
  if (!useMayChange("entitlement.write")) return <Status tone={on ? "good" : "plain"}>{on ? "On" : "Off"}</Status>;
  return (
    <Switch aria-label={name} aria-busy={busy} label={on ? "On" : "Off"} checked={on} onChange={() => busy || onChange(!on)} />
  );
}

interface NewSwitch {
  /** What the name is of. */
  label: string;
  submit: string;
  action: Progress;
  onSubmit: (name: string, enabled: boolean) => void;
  onCancel: () => void;
}

/** Asks for the name of a module or a flag, and whether it is on. */
export function NewSwitchForm({ label, onSubmit, ...rest }: NewSwitch) {
  const form = useForm({ initialValues: { name: "", enabled: true }, validate: { name: isHandle } });
  return (
    <Form {...rest} onSubmit={form.onSubmit(({ name, enabled }) => onSubmit(name, enabled))}>
      <TextInput label={label} required autoComplete="off" data-autofocus {...form.getInputProps("name")} />
      <Checkbox label="It is on for this org" {...form.getInputProps("enabled", { type: "checkbox" })} />
    </Form>
  );
}
