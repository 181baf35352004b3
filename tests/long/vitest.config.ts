import { defineConfig } from "vitest/config";

// These tests take minutes and use the network, so `npm test` leaves them out.
export default defineConfig({
  ssr: { resolve: { conditions: ["dts-source"] } },
  test: { include: ["tests/long/*.long.ts"], testTimeout: 3_600_000, hookTimeout: 600_000, fileParallelism: false },
});
