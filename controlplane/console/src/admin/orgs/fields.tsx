import { TextInput, type TextInputProps } from "@mantine/core";
import { MoneyInput } from "@/ui/inputs";

/** A form's `getInputProps`, for a form that has at least these fields. */
interface Fields<Name> {
  field: (name: Name) => TextInputProps;
}

export function ContactFields({ field }: Fields<"contactName" | "contactEmail">) {
  return (
    <>
      <TextInput label="Contact's name" maxLength={200} {...field("contactName")} />
      <TextInput
        label="Contact's email"
        description="Notices about the balance go here too."
        type="email"
        maxLength={254}
        {...field("contactEmail")}
      />
    </>
  );
}

export function AllowanceFields({ field }: Fields<"monthly" | "cap">) {
  return (
    <>
      <MoneyInput
        label="Each month"
        description="Granted at 00:00 UTC on the first."
        required
        data-autofocus
        {...field("monthly")}
      />
      <MoneyInput
        label="Cap"
        description="The most allowance that the org holds, new and unused together. Leave it empty for no cap."
        {...field("cap")}
      />
    </>
  );
}
