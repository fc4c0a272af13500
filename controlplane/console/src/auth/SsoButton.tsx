import { Button, Divider } from "@mantine/core";
import { KeyRound } from "lucide-react";
import { useAction } from "@/api/useAction";
import { AuthService } from "@/gen/allot/v1/auth_service_pb";
import { ErrorNotice } from "@/ui/Notice";
import { useErrand } from "./errand";
import { redirectUri, visitProvider } from "./oidc";

/** The way in through the identity provider, under a form that offers another. */
export function SsoButton() {
  const { from } = useErrand();
  const begin = useAction(AuthService.method.beginOidcLogin, {
    leaves: true,
    onSuccess: (begun) => visitProvider(begun, { purpose: "login", to: from }),
  });
  return (
    <>
      <Divider label="or" />
      <Button
        variant="default"
        leftSection={<KeyRound size={16} />}
        loading={begin.isPending}
        onClick={() => begin.mutate({ redirectUri })}
      >
        Continue with SSO
      </Button>
      <ErrorNotice error={begin.error} />
    </>
  );
}
