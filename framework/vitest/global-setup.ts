import type { TestProject } from "vitest/node";
import type { Open } from "./session.ts";

export const PLUGIN_NAME = "vitest-dpdk";

/** vitest loads the config and the global setup as separate module graphs, which meet in the plugin's `api`. */
export interface PluginApi {
  open?: Open;
}

/** Builds each test run's topology and DPDK environment when its first suite needs them, and removes them after. */
export function setup(root: TestProject): ReturnType<Open> {
  const api = root.vite.config.plugins.find(({ name }) => name === PLUGIN_NAME)?.api as PluginApi | undefined;
  if (!api?.open) throw new Error("vitest.setup.ts needs the dpdk() plugin in vitest.config.ts.");
  return api.open(root);
}
