import { fileURLToPath } from "node:url";
import react from "@vitejs/plugin-react";
import { defineConfig } from "vitest/config";

const server = process.env.ALLOT_ENDPOINT ?? "http://127.0.0.1:8080";
const source = (path: string) => fileURLToPath(new URL(`src${path}`, import.meta.url));

export default defineConfig({
  plugins: [react()],
  resolve: {
    alias: [
      // The paths of tsconfig.json would miss the unit tests, which it leaves out.
      { find: "@", replacement: source("") },
      { find: /.*\/(validate|rules)_pb$/, replacement: source("/api/withoutRules.ts") },
    ],
  },
  // The server puts a fresh nonce in this word's place.
  html: { cspNonce: "__CSP_NONCE__" },
  build: { outDir: "bundle/app", reportCompressedSize: false, chunkSizeWarningLimit: 700 },
  server: {
    host: "127.0.0.1",
    proxy: { "^/(allot\\.v1\\.|api/|terminal$|storage/|health$)": { target: server, ws: true } },
  },
  test: { include: ["src/**/*.test.ts"] },
});
