import fc from "fast-check";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import { describe, expect, test } from "vitest";
import { findSuites, suiteFolders } from "../../framework/config/catalog.ts";
import { outputDirOf } from "../../framework/config/files.ts";
import { loadConfig } from "../../framework/config/load.ts";
import { ConfigError } from "../../framework/support/errors.ts";
import { holds } from "../helpers/property.ts";
import { catalog, faultsOf, firstRun, load, NODES, project, RUN, withNode, withRun } from "./project.ts";

test("the shipped files are two runs in the namespace lab, on every suite", () => {
  const root = fileURLToPath(new URL("../..", import.meta.url));
  const builtIn = findSuites(suiteFolders(root));
  const { runs, warnings } = loadConfig({ root, env: {}, catalog: builtIn });
  expect(warnings).toEqual([]);
  expect(runs.map(({ name, links }) => [name, ...links.map(({ sut }) => sut.dpdkDriver)])).toEqual([
    ["tap", "net_tap", "net_tap"],
    ["af_packet", "net_af_packet", "net_af_packet"],
  ]);
  for (const run of runs) {
    expect([run.sut.backend, run.tg.backend]).toEqual([{ kind: "namespace" }, { kind: "namespace" }]);
    expect([...builtIn.keys()].filter((suite) => !run.suites.some(({ name }) => name === suite))).toEqual([
      "cryptodev_latency",
      "cryptodev_throughput",
      "single_core_forward_perf",
      "smoke_tests",
    ]);
  }
});

test("a run needs only its SUT, and the config is frozen", () => {
  const config = load({ "nodes.yaml": NODES, "test_runs.yaml": "- system_under_test_node: birch" });
  expect(config).toMatchObject({ settings: {}, verbose: false, reRun: 0 });
  expect(config.runs).toEqual([
    {
      name: "run-1",
      sut: expect.objectContaining({ name: "birch" }),
      links: [],
      dpdk: { lcores: [], memoryChannels: 1, vdevs: [] },
      suites: ["flow_offload", "hello_world", "mine", "qinq", "rss", "vlan"].map((name) => ({
        name,
        cases: [],
        isDefault: true,
      })),
      skipSmokeTests: false,
      kinds: { func: true, perf: false, crypto: false },
      useVirtualFunctions: false,
    },
  ]);
  expect(() => config.runs[0].sut.ports.pop()).toThrow(TypeError);
});

test("a fault of the schema hides no fault across files", () => {
  const files = {
    "nodes.yaml": NODES.replace("os: linux", "os: linx").replace("0000:03:00.1", "03:00.1"),
    "test_runs.yaml": `${RUN}func: maybe\nskip_smoke_test: true\nport_topology: [p1 <-> g7]\ntest_suites: [vlna]\n`,
  };
  expect(faultsOf(files, { DTS_RERUN: "-1" })).toEqual([
    "DTS_RERUN must be at least 0, not -1.",
    'nodes.yaml:4:7: os must be one of linux, freebsd, windows, not "linx". Did you mean "linux"?',
    'nodes.yaml:7:24: pci must be a full PCI address, such as 0000:3b:00.0, not "03:00.1".',
    'test_runs.yaml:3:7: func must be true or false, not "maybe".',
    'test_runs.yaml:4:1: unknown key "skip_smoke_test". Did you mean "skip_smoke_tests"?',
    'test_runs.yaml:5:17: the TG "cedar" has no port "g7". Did you mean "g0"?',
    'test_runs.yaml:6:15: unknown suite "vlna". Did you mean "vlan"?',
  ]);
});

test("a file that cannot be read hides no fault of the other, and causes none", () => {
  const root = project({ "test_runs.yaml": `${RUN}port_topology: [p0 <-> g0]\nperf: []` });
  const loading = () => loadConfig({ root, env: {}, catalog });
  expect(loading).toThrow(ConfigError);
  expect(loading).toThrow(
    expect.objectContaining({
      exitCode: 2,
      message: `${root}/nodes.yaml does not exist.\n${root}/test_runs.yaml:4:1: perf must be true or false, not a list.`,
    }),
  );
});

describe("which files are read", () => {
  test("those under configurations/, as DTS 25.11 keeps them", () => {
    const { runs, settings } = load({
      "configurations/nodes.yaml": NODES,
      "configurations/test_run.yaml": RUN,
      "configurations/tests_config.yaml": "hello_world: { msg: hi }",
    });
    expect([runs[0].sut.name, settings.hello_world.value]).toEqual(["birch", { msg: "hi" }]);
  });

  test.for(["DTS_TEST_RUNS_CFG_FILE", "DTS_TEST_RUN_CFG_FILE", "DTS_CFG_FILE"])("the one that %s names", (variable) => {
    const files = { "test_runs.yaml": "junk", "a/n": NODES, "a/r": `${RUN}name: other` };
    expect(firstRun(files, { [variable]: "a/r", DTS_NODES_CFG_FILE: "a/n" }).name).toBe("other");
  });

  test("two variables that disagree are a fault, and a default file left unread is a warning", () => {
    expect(faultsOf(withRun(), { DTS_TEST_RUNS_CFG_FILE: "test_runs.yaml", DTS_CFG_FILE: "conf.yaml" })).toEqual([
      "DTS_TEST_RUNS_CFG_FILE and DTS_CFG_FILE name different files. Set one.",
    ]);
    expect(load({ ...withRun(), "test_run.yaml": RUN }).warnings).toEqual([
      expect.stringContaining("/test_run.yaml is not read"),
    ]);
  });
});

describe("variables", () => {
  test("the output folder is absolute", () => {
    const outputs = [undefined, "", "out", "/out", "~/out"].map((DTS_OUTPUT_DIR) =>
      outputDirOf("/project", { DTS_OUTPUT_DIR, HOME: "/home/me" }),
    );
    expect(outputs).toEqual(["/project/output", "/project/output", "/project/out", "/out", "/home/me/out"]);
    const root = project(withRun());
    expect(loadConfig({ root, env: {}, catalog }).outputDir).toBe(join(root, "output"));
  });

  test.for([
    [{ DTS_TIMEOUT: "" }, { commandMs: 15_000, compileMs: 1_200_000, linkMs: 40_000, scale: 1 }],
    [
      { DTS_TIMEOUT: "0.5", DTS_COMPILE_TIMEOUT: "1e9", DTS_LINK_TIMEOUT: "10", DTS_TIMEOUT_SCALE: "2.5" },
      { commandMs: 1250, compileMs: 2 ** 31 - 1, linkMs: 25_000, scale: 2.5 },
    ],
  ])("timeouts from %o", ([env, timeouts]) => {
    expect(load(withRun(), env).timeouts).toEqual(timeouts);
  });

  test("they override the file", () => {
    const env = { DTS_RANDOM_SEED: "0", DTS_VERBOSE: "Yes", DTS_RERUN: "2" };
    expect(load(withRun("random_seed: 7"), env)).toMatchObject({ verbose: true, reRun: 2, runs: [{ randomSeed: 0 }] });
  });

  test("each bad one is named", () => {
    expect(faultsOf(withRun(), { DTS_TIMEOUT: "15s", DTS_TIMEOUT_SCALE: "0", DTS_RANDOM_SEED: "1.5" })).toEqual([
      "DTS_RANDOM_SEED must be a whole number, not 1.5.",
      'DTS_TIMEOUT must be a number, not "15s".',
      "DTS_TIMEOUT_SCALE must be more than 0, not 0.",
    ]);
  });
});

describe("a password", () => {
  test("is in no printed form of the config", () => {
    const config = load(withNode("password: hunter2"));
    expect(config.runs[0].sut.backend.password.reveal()).toBe("hunter2");
    expect(JSON.stringify(config) + inspect(config, { depth: null, showHidden: true })).not.toContain("hunter2");
  });

  test.for([
    ...["*hunter2", "!hunter2", "@hunter2", "|hunter2", '"\\Uhunter2"', "'hunter2", "'a'hunter2", "a: hunter2"]
      .concat("[hunter2]", "{hunter2}", "]hunter2", "%hunter2", "!x!hunter2 a", "- hunter2")
      .map((value) => withNode(`password: ${value}`)),
    withNode("pasword: hunter2"),
    withNode("password hunter2"),
    withNode("password:hunter2"),
    { ...withRun(), "nodes.yaml": NODES.replace("os: linux", "os: linux\n    password hunter2") },
    { ...withRun(), "nodes.yaml": NODES.replace("birch.invalid", "me:hunter2@birch.invalid") },
    { ...withRun(), "nodes.yaml": "- { name: birch, password: a,hunter2, password:hunter2 }" },
    { ...withRun(), "nodes.yaml": "password=hunter2" },
  ])("is in no fault (%#)", (files) => {
    const faults = faultsOf(files);
    expect(faults).not.toEqual([]);
    expect(faults.join()).not.toContain("hunter2");
  });
});

test("a damaged file loads or gives faults: it never crashes the loader, nor shows the password", () => {
  const files = withRun("port_topology: [p0 <-> g0, { left: [sut, p1], right: [tg, g1] }]\ntest_suites:\n  - vlan\n");
  files["nodes.yaml"] = NODES.replace("  os:", "  password: hunter2\n  os:");
  const root = project(files);
  const scraps = fc.constantFrom(
    ...`:-[]{},*&!|>#"'?%~\n\t `.split(""),
    "",
    "<<: ",
    "\n  ",
    "lab: vm",
    "__proto__: ",
    "null",
    "0",
  );
  holds(
    fc.property(fc.constantFrom(...Object.keys(files)), fc.nat(), fc.nat(6), scraps, (name, seed, cut, scrap) => {
      const at = seed % files[name].length;
      const damaged = files[name].slice(0, at) + scrap + files[name].slice(at + cut);
      // Without its key, nothing marks the text as a password.
      fc.pre(name !== "nodes.yaml" || damaged.includes("password"));
      for (const [file, text] of Object.entries({ ...files, [name]: damaged })) writeFileSync(join(root, file), text);
      try {
        loadConfig({ root, env: {}, catalog });
      } catch (error) {
        expect(error).toBeInstanceOf(ConfigError);
        expect(error.message).not.toMatch(/hunter2|undefined|Symbol/);
      }
    }),
    200,
  );
});
