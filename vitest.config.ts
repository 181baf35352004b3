import { defineConfig } from "vitest/config";
import { dpdk } from "./framework/vitest/plugin.ts";

export default defineConfig({
  plugins: [dpdk()],
  // Suites import "vitest-dpdk" from its source, so no build stands between an edit and a run.
  ssr: { resolve: { conditions: ["dts-source"] } },
  // Compiling that source anew would be most of the start of each run.
  test: { globalSetup: "./vitest.setup.ts", experimental: { fsModuleCache: true } },
});
