import { defineConfig } from "vitest/config";

export default defineConfig({
  ssr: { resolve: { conditions: ["dts-source"] } },
  test: {
    include: ["tests/**/*.test.ts"],
    exclude: ["tests/**/fixtures/**"],
    // Many tests start real programs; these limits only end a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
