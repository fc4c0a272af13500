import { TransportProvider } from "@connectrpc/connect-query";
import { MantineProvider } from "@mantine/core";
import { Notifications } from "@mantine/notifications";
import { QueryClientProvider } from "@tanstack/react-query";
import { setNonce } from "get-nonce";
import { BrowserRouter } from "react-router";
import { cache } from "@/api/cache";
import { transport } from "@/api/transport";
import { styleNonce } from "./nonce";
import { AppRoutes } from "./routes";
import { readableColors, theme } from "./theme";

// A dialog locks the page's scrolling with a <style> of its own.
setNonce(styleNonce);

export function App() {
  return (
    <MantineProvider
      theme={theme}
      cssVariablesResolver={readableColors}
      defaultColorScheme="auto"
      getStyleNonce={() => styleNonce}
    >
      <TransportProvider transport={transport}>
        <QueryClientProvider client={cache}>
          <BrowserRouter>
            <AppRoutes />
          </BrowserRouter>
          <Notifications limit={3} />
        </QueryClientProvider>
      </TransportProvider>
    </MantineProvider>
  );
}
