import { PasswordInput, TextInput, type PasswordInputProps, type TextInputProps } from "@mantine/core";

export function EmailInput(props: TextInputProps) {
  return (
    <TextInput label="Email" type="email" autoComplete="username" maxLength={254} required withAsterisk={false} {...props} />
  );
}

export function CurrentPassword(props: PasswordInputProps) {
  return <PasswordInput label="Password" autoComplete="current-password" required withAsterisk={false} {...props} />;
}

export function NewPassword(props: PasswordInputProps) {
  return (
    <CurrentPassword
      label="New password"
      description="8 or more characters."
      autoComplete="new-password"
      minLength={8}
      {...props}
    />
  );
}

/** Takes text that no browser should correct or remember, such as a code or a slug. */
export function CodeInput(props: TextInputProps) {
  return <TextInput autoComplete="off" autoCapitalize="none" spellCheck={false} required withAsterisk={false} {...props} />;
}

export function SecondFactorInput(props: TextInputProps) {
  return (
    <CodeInput
      label="Code"
      description="Six digits from your authenticator app, or a recovery code."
      autoComplete="one-time-code"
      {...props}
    />
  );
}
