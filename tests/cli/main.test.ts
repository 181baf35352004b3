import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { project, RUN, withNode, withRun } from "../config/project.ts";

// Node 20 cannot run TypeScript, and the checkout's dist/ may be stale, so the command is compiled afresh.
const home = fileURLToPath(new URL("../..", import.meta.url));
const built = mkdtempSync(join(tmpdir(), "dts-cli-"));
beforeAll(async () => {
  cpSync(join(home, "package.json"), join(built, "package.json"));
  symlinkSync(join(home, "node_modules"), join(built, "node_modules"));
  await execa("tsc", ["--project", "tsconfig.build.json", "--outDir", join(built, "dist")], {
    cwd: home,
    preferLocal: true,
  });
  cpSync(join(home, "framework"), join(built, "dist"), { recursive: true, filter: (path) => !path.endsWith(".ts") });
});
afterAll(() => rmSync(built, { recursive: true }));

const dts = (args, files = {}, env = {}) =>
  execa(process.execPath, [join(built, "dist/cli/main.js"), ...args], {
    cwd: project({ "suites/mine.test.ts": 'test("works", f)', ...files }),
    env,
    extendEnv: false,
    reject: false,
  });

test.for([
  [["--help"], 0, "Usage: dts"],
  [[], 2, "Usage: dts"],
  [["chek"], 2, "Did you mean check?"],
  [["check", "--jsn"], 2, "unknown option '--jsn'"],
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
    const { exitCode, stdout, stderr } = await dts(["check"], withRun("func: 1\nfunc: 2\ntest_suites: [mine work]"));
    expect([exitCode, stdout]).toEqual([2, ""]);
    expect(stderr.split("\n")).toEqual([
      'warning: test_runs.yaml:4:1: the key "func" is repeated; this one wins.',
      "test_runs.yaml:4:7: func must be true or false, not 2.",
      'test_runs.yaml:5:15: the suite mine has no case "work". Did you mean "works"?',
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
});
