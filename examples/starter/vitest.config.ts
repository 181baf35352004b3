import { dpdk } from "vitest-dpdk/plugin";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // Reads nodes.yaml and test_runs.yaml, and makes one vitest project for each test run.
  plugins: [dpdk()],
  test: { globalSetup: "./vitest.setup.ts" },
});
