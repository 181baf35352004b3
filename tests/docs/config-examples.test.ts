import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { builtCommand } from "../cli/built.ts";
import { NODES, project, RUN, withRun } from "../config/project.ts";
import { examplesIn } from "./pages.ts";

const dts = builtCommand();

type Configs = (code: string) => Record<string, string>[];

const asNodes: Configs = (code) => [
  { "nodes.yaml": code, "test_runs.yaml": `system_under_test_node: ${parse(code)[0].name}` },
];
const inRun: Configs = (code) => [withRun(`port_topology: [p0 <-> g0, p1 <-> g1]\n${code}`)];
const asFile =
  (name: string): Configs =>
  (code) => [{ ...withRun(), [name]: code }];

/** For each example, the complete configs in which it is checked. */
const CONFIGS: Record<string, Configs> = {
  configuration_1: (code) => [{ "nodes.yaml": code + NODES, "test_runs.yaml": RUN }],
  configuration_2: asNodes,
  configuration_3: asFile("test_runs.yaml"),
  configuration_4: (code) => parse(code).map((link: unknown) => withRun(stringify({ port_topology: [link] }))),
  configuration_5: inRun,
  configuration_6: asFile("tests_config.yaml"),
  crypto_1: (code) => asNodes(stringify([{ ...parse(NODES)[0], ...parse(code)[0] }])),
  crypto_2: asFile("tests_config.yaml"),
  build_dpdk_1: inRun,
  debug_1: inRun,
  explore_1: asFile("known_issues.yaml"),
  load_1: inRun,
  load_2: asFile("tests_config.yaml"),
  results_1: asFile("known_issues.yaml"),
  vm_lab_1: asNodes,
};

/** Files that the examples refer to. */
const FILES = {
  "src/dpdk/meson.build": "",
  "suites/mine.test.ts": 'import { test } from "vitest-dpdk";\ntest("a title with spaces", () => {});',
};

test.for(examplesIn("yaml"))("dts check accepts $name", async ({ name, code }) => {
  expect(CONFIGS).toHaveProperty(name);
  for (const files of CONFIGS[name](code)) {
    const root = project({ ...FILES, ...files });

    const { exitCode, stderr } = await dts(root, ["check"], { HOME: root });

    expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" });
  }
});
