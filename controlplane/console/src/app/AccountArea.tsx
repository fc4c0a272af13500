import { Frame } from "./Frame";
import { accountScreens } from "./screens/account";

export default function AccountArea() {
  return <Frame base="" screens={accountScreens} />;
}
