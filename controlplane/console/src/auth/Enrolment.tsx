import { Center, Text } from "@mantine/core";
import { encode } from "uqr";
import type { TotpSecret } from "@/gen/allot/v1/account_service_pb";
import { Copyable } from "@/ui/Copyable";

/** Hands a TOTP secret to an authenticator app. */
export function Enrolment({ totp }: { totp: TotpSecret }) {
  return (
    <>
      <Text size="sm">Scan this with an authenticator app, or type in the key below it.</Text>
      <Center>
        <QrCode text={totp.uri} />
      </Center>
      <Copyable label="setup key">{totp.secret}</Copyable>
    </>
  );
}

/** Black on white in either colour scheme, as not every scanner reads the reverse. */
function QrCode({ text }: { text: string }) {
  const { size, data } = encode(text, { ecc: "M", border: 4 });
  const squares = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : "")));
  return (
    <svg role="img" aria-label="QR code of the setup key" viewBox={`0 0 ${size} ${size}`} width={220} shapeRendering="crispEdges">
      <rect width={size} height={size} fill="white" />
      <path d={squares.join("")} fill="black" />
    </svg>
  );
}
