// The allow-list for imports in framework/. `npm run lint` enforces it.
//
// A row covers a folder, and those of its subfolders that have no row of their own.
// - `process` says where its code runs: in vitest's main process (or the `dts` command), in a worker, or in both.
// - `imports` names the other rows and the npm packages that it may import. Node's own modules are always allowed.

const base = ["support", "drivers", "remote", "topology"];
const dpdk = [...base, "dpdk", "parser"];
const driver = [...dpdk, "testpmd", "packet"];
const context = [...driver, "traffic", "load", "capabilities", "run/context"];
const vitest = ["vitest", "zod", "support", "config", "remote", "results", "packet", "vitest/shared"];

export const FOLDERS = {
  support: { process: "both", imports: [] },
  packet: { process: "both", imports: [] },
  parser: { process: "both", imports: [] },
  drivers: { process: "both", imports: ["topology"] },
  config: { process: "both", imports: ["support", "drivers", "yaml", "zod"] },
  results: { process: "both", imports: ["support", "zod"] },
  "results/compare": { process: "main", imports: ["support", "config", "results", "zod"] },
  debian: { process: "main", imports: ["support", "execa"] },
  remote: { process: "both", imports: ["support", "execa"] },
  "remote/ssh": { process: "main", imports: ["support", "remote", "ssh2", "execa"] },
  topology: { process: "both", imports: ["support", "remote"] },
  testbed: { process: "main", imports: [...base, "config", "remote/ssh"] },
  providers: {
    process: "main",
    imports: [...dpdk, "config", "debian", "remote/ssh", "testbed", "dpdk/provision", "testpmd", "ssh2"],
  },
  dpdk: { process: "both", imports: [...base, "parser"] },
  "dpdk/provision": { process: "main", imports: [...dpdk, "config", "debian"] },
  testpmd: { process: "both", imports: dpdk },
  traffic: { process: "both", imports: [...base, "packet"] },
  load: { process: "both", imports: [...driver, "config"] },
  capabilities: { process: "both", imports: driver },
  "capabilities/probes": {
    process: "main",
    imports: [...driver, "config", "traffic", "load", "capabilities", "dpdk/provision"],
  },
  reproducer: { process: "worker", imports: [...driver, "traffic"] },
  "run/context": { process: "both", imports: context },
  "run/ipc": { process: "both", imports: [...base, "run/context"] },
  "run/ipc/client": { process: "worker", imports: [...base, "run/context", "run/ipc"] },
  "run/ipc/server": { process: "main", imports: [...base, "run/ipc", "run/manager"] },
  "run/manager": {
    process: "main",
    imports: [
      ...context,
      "config",
      "remote/ssh",
      "testbed",
      "dpdk/provision",
      "providers",
      "capabilities/probes",
      "run/ipc",
    ],
  },
  "run/prompt": { process: "both", imports: context },
  explore: { process: "worker", imports: [...context, "reproducer"] },
  "run/fixtures": { process: "worker", imports: context },
  "vitest/shared": { process: "both", imports: vitest },
  "vitest/reporter": { process: "main", imports: [...vitest, "run/manager"] },
  "vitest/main": { process: "main", imports: [...vitest, "vitest/reporter", "run/manager", "run/ipc/server"] },
  "vitest/worker": {
    process: "worker",
    imports: [
      ...vitest,
      ...context,
      "run/ipc",
      "run/ipc/client",
      "run/fixtures",
      "run/prompt",
      "reproducer",
      "explore",
    ],
  },
  cli: {
    process: "main",
    imports: [
      "support",
      "drivers",
      "remote",
      "parser",
      "testpmd",
      "commander",
      "zod",
      "config",
      "results",
      "results/compare",
      "providers",
      "run/manager",
      "run/prompt",
      "vitest/main",
      "vitest/shared",
    ],
  },

  // The package's entry points.
  "vitest/index.ts": {
    process: "worker",
    imports: [...vitest, ...context, "run/fixtures", "explore", "vitest/worker"],
  },
  "vitest/plugin.ts": { process: "main", imports: [...vitest, "vitest/main"] },
  "vitest/global-setup.ts": { process: "main", imports: [...vitest, "vitest/main"] },
  "vitest/default-config.ts": { process: "main", imports: [...vitest, "vitest/main", "vitest/plugin.ts"] },
};
