import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { project, RUN, withNode, withRun } from "../config/project.ts";
import { hasSamples, samples } from "../helpers/tools.ts";
import { builtCommand } from "./built.ts";

const dtsIn = builtCommand();
const MINE = 'import { test } from "vitest-dpdk"; test("works", () => {});';
const dts = (args, files = {}, env = {}) => dtsIn(project({ "suites/mine.test.ts": MINE, ...files }), args, env);

test.for([
  [["--help"], 0, "Usage: dts"],
  [[], 2, "Usage: dts"],
  [["chek"], 2, "Did you mean check?"],
  [["check", "--jsn"], 2, "unknown option '--jsn'\n(Did you mean --json?)\nAdd --help"],
  [["run", "--project", "tap"], 2, "If it is a flag of vitest, put it after --, as in: dts run -- --project ..."],
])("dts %j exits %i", async ([args, exitCode, text]) => {
  const result = await dts(args);
  expect(result.stdout + result.stderr).toContain(text);
  expect(result.exitCode).toBe(exitCode);
});

test("a closed pipe ends the command quietly", async () => {
  const running = dts(["check", "--json"], withRun());
  running.stdout.destroy();
  expect(await running).toMatchObject({ exitCode: 0, stderr: "" });
});

describe("dts check", () => {
  test("sums up each run", async () => {
    expect(await dts(["check"], withRun("port_topology: [p0 <-> g0]\ntest_suites: [mine works]"))).toMatchObject({
      exitCode: 0,
      stdout: "The config is valid.\n  run-1: SUT birch (birch.invalid), TG cedar (cedar.invalid), 1 link, 1 suite",
      stderr: "",
    });
  });

  test("prints warnings, then every fault, and exits 2", async () => {
    // While the config has faults no suite can be loaded, so only the case names of built-in suites are checked.
    const files = withRun("func: 1\nfunc: 2\ntest_suites: [os_udp test_os_udb]");
    const { exitCode, stdout, stderr } = await dts(["check"], files);
    expect([exitCode, stdout]).toEqual([2, ""]);
    expect(stderr.split("\n")).toEqual([
      'warning: test_runs.yaml:4:1: the key "func" is repeated; this one wins.',
      "test_runs.yaml:4:7: func must be true or false, not 2.",
      'test_runs.yaml:5:15: the suite os_udp has no case "test_os_udb". Did you mean "test_os_udp"?',
    ]);
  });

  test("--json gives faults as data", async () => {
    const { exitCode, stdout } = await dts(["check", "--json"], withRun("perf: 2"));
    const fault = {
      file: expect.stringMatching(/^\/.*test_runs.yaml$/),
      line: 3,
      column: 7,
      cause: expect.any(String),
    };
    expect([exitCode, JSON.parse(stdout)]).toEqual([2, { ok: false, faults: [fault], warnings: [], runs: [] }]);
  });

  test("--json gives the runs without their passwords, and a flag beats a variable", async () => {
    const files = { ...withNode("password: hunter2"), "other.yaml": `${RUN}name: other` };
    const args = ["check", "--json", "--test-run-config-file", "other.yaml"];
    const { stdout } = await dts(args, files, { DTS_TEST_RUNS_CFG_FILE: "test_runs.yaml" });
    expect(JSON.parse(stdout)).toMatchObject({ ok: true, runs: [{ name: "other" }] });
    expect(stdout).not.toContain("hunter2");
  });

  test("catches wrong settings of the suites that run, and warns of those of others", async () => {
    const settings = ["hello_world: { mgs: hi }", "pmd_rss: { NUM_QUEUES: many }", "mine: { a: 1 }", "vlan: { b: 1 }"];
    const { exitCode, stderr } = await dts(["check"], {
      ...withRun("test_suites: [hello_world, rss, mine, broken]"),
      "suites/broken.test.ts": 'throw new Error("no luck");',
      "tests_config.yaml": [...settings, "broken: { c: 1 }"].join("\n"),
    });

    expect(stderr.split("\n")).toEqual([
      'warning: tests_config.yaml:4:9: unknown key "b". vlan has no settings.',
      "warning: The settings of broken were not checked, because it did not load: no luck",
      'tests_config.yaml:1:16: unknown key "mgs". Did you mean "msg"?',
      expect.stringMatching(/^tests_config.yaml:2:24: NUM_QUEUES must be a .*number, not "many".$/),
      'tests_config.yaml:3:9: unknown key "a". mine has no settings.',
    ]);
    expect(exitCode).toBe(2);
  });

  test.skipIf(!hasSamples)("takes the examples of DTS 26.07, with every setting in them switched on", async () => {
    const read = (name) => readFileSync(join(samples, "config/upstream-v26.07", `${name}.example.yaml`), "utf8");
    const files = {
      "configurations/nodes.yaml": read("nodes"),
      "configurations/test_run.yaml": read("test_run").replace(/^test_suites:.*\n.*\n/m, ""),
      "configurations/tests_config.yaml": read("tests_config").replace(/(?<=^hello_world:[^]*)^# /gm, ""),
      "dpdk-tarball.tar.xz": gzipSync(Buffer.alloc(1024)),
    };

    expect(files["configurations/tests_config.yaml"]).toMatch(/^pmd_rss:/m);
    expect(await dts(["check"], files)).toMatchObject({ exitCode: 0, stderr: "" });
  });
});

test("dts list gives what each run selects, computed titles included, and the smoke suite first", async () => {
  const mine = `import { test } from "vitest-dpdk";
    test.for([1, 2])("id %i", () => {});
    test("rate", { meta: { kind: "perf" } }, () => {});`;
  const files = { ...withRun("test_suites: [vlan test_vlan_no_receipt, mine]"), "suites/mine.test.ts": mine };
  const { exitCode, stdout } = await dts(["list"], files);

  expect(stdout).toMatch(/^run-1: \d+ cases in 3 suites\n  smoke_tests\n/);
  expect(stdout).toMatch(/\n  vlan\n    vlan_no_receipt\n  mine\n    id 1\n    id 2$/);
  expect(exitCode).toBe(0);
});

describe("dts init", () => {
  test("makes a valid project, whose YAML names the package's schemas", async () => {
    const root = project({});
    await dtsIn(root, ["init"]);

    expect(await dtsIn(root, ["check", "--test-suite", "my_driver"])).toMatchObject({ exitCode: 0, stderr: "" });
    for (const name of ["nodes", "test_runs", "known_issues"])
      expect(readFileSync(join(root, `${name}.yaml`), "utf8")).toContain(`=node_modules/vitest-dpdk/schemas/${name}.`);
  });

  test("replaces npm's placeholder test script, and adds TypeScript and a script that runs it", async () => {
    const own = { name: "lab", scripts: { test: 'echo "Error: no test specified" && exit 1' } };
    const root = project({ "package.json": JSON.stringify({ ...own, dependencies: { vitest: "4.1.0" } }, null, "\t") });

    const { stdout } = await dtsIn(root, ["init"]);

    const text = readFileSync(join(root, "package.json"), "utf8");
    const { scripts, devDependencies } = JSON.parse(text);
    expect(text).toMatch(/^{\n\t"name": "lab",\n/);
    expect(scripts).toMatchObject({ test: "vitest run", typecheck: "tsc" });
    expect(Object.keys(devDependencies)).toEqual(["@types/node", "typescript", "vitest-dpdk"]);
    expect(devDependencies["vitest-dpdk"]).toMatch(/^(git\+)?file:\//);
    expect(stdout).toContain("  npm test -- my_driver ");
    expect((await dtsIn(root, ["init"])).stdout).toContain("kept     package.json\n");
  });

  test("keeps a user's own scripts, and does not advise them", async () => {
    const scripts = { test: "make check", typecheck: "mypy ." };
    const root = project({ "package.json": JSON.stringify({ scripts }) });

    const { stdout } = await dtsIn(root, ["init"]);

    expect(JSON.parse(readFileSync(join(root, "package.json"), "utf8")).scripts).toMatchObject(scripts);
    expect(stdout).toMatch(/npx vitest run my_driver [^]*npx tsc /);
  });

  test("its next steps can be pasted, whatever the folder's name", async () => {
    const { stdout } = await dtsIn(project({}), ["init", "my $lab"]);

    expect(stdout).toContain("\n  cd 'my $lab'\n");
  });

  test("overwrites nothing, and hides none of a lab's own files", async () => {
    const root = project({
      "package.json": "mine",
      "configurations/test_run.yaml": "",
      "configurations/nodes.yaml": "",
    });
    const { exitCode, stdout } = await dtsIn(root, ["init"]);

    expect(stdout).toContain("left out test_runs.yaml, because configurations/test_run.yaml exists");
    expect(readFileSync(join(root, "package.json"), "utf8")).toBe("mine");
    expect(readdirSync(root).filter((name) => name.endsWith(".yaml"))).toEqual(["known_issues.yaml"]);
    expect([exitCode, existsSync(join(root, "vitest.config.mts"))]).toEqual([0, true]);
  });
});
