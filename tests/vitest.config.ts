import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  ssr: { resolve: { conditions: ["dts-source"] } },
  test: {
    include: ["tests/**/*.test.ts"],
    exclude: ["tests/**/fixtures/**"],
    // Most tests wait on other programs, so vitest's default of one worker on two cores would leave half of them idle.
    maxWorkers: Math.max(2, availableParallelism() >> 1),
    // Many tests start real programs; these limits only end a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
