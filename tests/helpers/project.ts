import { execa } from "execa";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";

export const checkout = fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, "");

const ports = (prefix: string, more = {}) => [0, 1].map((index) => ({ name: `${prefix}${index}`, ...more }));

const NODES = [
  {
    name: "sut",
    lab: "namespace",
    crypto_device_type: "aesni_mb",
    ports: [...ports("tap", { os_driver_for_dpdk: "net_tap" }), ...ports("af_packet")],
  },
  { name: "tg", lab: "namespace", ports: ports("p") },
  ...["igb", "virtio"].map((nic) => ({ name: nic, lab: { type: "vm", nic }, ports: ports(nic) })),
  { name: "guest", lab: "vm", ports: ports("p") },
];

/** An entry of test_runs.yaml on one of the labs: tap, af_packet, igb or virtio. */
export function runOn(lab: string, suites?: unknown[], { links = 2, ...more }: Record<string, unknown> = {}) {
  const isVm = lab === "igb" || lab === "virtio";
  return {
    name: lab,
    system_under_test_node: isVm ? lab : "sut",
    traffic_generator_node: isVm ? "guest" : "tg",
    port_topology: [0, 1].slice(0, Number(links)).map((index) => `${lab}${index} <-> p${index}`),
    skip_smoke_tests: true,
    test_suites: suites,
    ...more,
  };
}

/** Variables for a run with as many jobs as a user gets. */
export const SIDE_BY_SIDE = { DTS_JOBS: process.env.DTS_JOBS ?? "" };

export interface ProjectOptions {
  runs: object[];
  nodes?: object[];
  /** By path in the project, such as `suites/mine.test.ts`. */
  files?: Record<string, string>;
  setupFiles?: string[];
}

/** A user's project in a temporary folder, which runs this checkout's source through the real vitest. */
export function makeProject({ runs, nodes = NODES, files = {}, setupFiles = [] }: ProjectOptions) {
  const root = mkdtempSync(join(tmpdir(), "dts-project-"));
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  const alias = { "vitest-dpdk/packet": "packet", "vitest-dpdk/parser": "parser", "vitest-dpdk": "vitest" };
  const config = {
    cacheDir: ".cache",
    resolve: {
      alias: Object.entries(alias).map(([find, to]) => ({ find, replacement: `${checkout}/framework/${to}/index.ts` })),
    },
    test: { globalSetup: `${checkout}/vitest.setup.ts`, setupFiles },
  };
  const all = {
    "package.json": '{ "type": "module" }',
    "vitest.config.ts": `import { dpdk } from ${JSON.stringify(`${checkout}/framework/vitest/plugin.ts`)};
      export default { ...${JSON.stringify(config)}, plugins: [dpdk()] };`,
    "nodes.yaml": stringify(nodes),
    "test_runs.yaml": stringify(runs),
    "tmp/.keep": "",
    ...files,
  };
  for (const [path, text] of Object.entries(all)) write(path, text);
  symlinkSync(join(checkout, "node_modules"), join(root, "node_modules"));
  const read = (path: string) => readFileSync(join(root, path), "utf8");
  const results = () => JSON.parse(read("output/results.json"));

  return {
    root,
    write,
    read,
    results,
    /** Starts vitest in the project. Its own temporary files go to `tmp/` there. */
    vitest(args = ["run"], env: Record<string, string> = {}, wrapper: string[] = []) {
      const inherited = Object.entries(process.env).filter(
        ([name]) => !/^(VITEST|DTS_(?!TIMEOUT_SCALE)|NODE_ENV$|TEST$)/.test(name),
      );
      // Most tests depend on the order of their suites, and `npm test` keeps the cores busy already.
      const ours = {
        DTS_JOBS: process.env.DTS_JOBS ?? "1",
        NO_COLOR: "1",
        PROJECT_MARK: root,
        TMPDIR: join(root, "tmp"),
      };
      const [file, ...words] = [
        ...wrapper,
        process.execPath,
        join(checkout, "node_modules/vitest/vitest.mjs"),
        ...args,
      ];
      return execa(file, words, {
        cwd: root,
        extendEnv: false,
        env: { ...Object.fromEntries(inherited), ...ours, ...env },
        reject: false,
        // execa would follow a SIGTERM with SIGKILL while the nodes are being restored.
        forceKillAfterDelay: false,
        all: true,
      });
    },
    /** Every case in results.json, by `run/suite/case`. */
    cases(): Record<string, { result: string; reason?: string; log?: string; known_issue?: { status: string } }> {
      const entries = results().test_runs.flatMap((run) =>
        run.test_suites.flatMap((suite) =>
          suite.test_cases.map((each) => [`${run.name}/${suite.name}/${each.test_case_name}`, each]),
        ),
      );
      return Object.fromEntries(entries);
    },
    [Symbol.dispose]: () => rmSync(root, { recursive: true, force: true }),
  };
}

export type Project = ReturnType<typeof makeProject>;
