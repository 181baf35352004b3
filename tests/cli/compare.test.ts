import { join } from "node:path";
import { expect, test } from "vitest";
import { addCompareCommand } from "../../framework/cli/compare.ts";
import { resultsJson } from "../../framework/results/json.ts";
import { project } from "../config/project.ts";
import { result as caseResult, rate, runOf } from "../results/samples.ts";
import { runInProcess } from "./in-process.ts";

const listed = (suites, more = {}) => ({
  ...more,
  test_suites: Object.entries(suites).map(([test_suite_name, cases]) => ({
    test_suite_name,
    test_cases: Object.entries(cases).map(([test_case_name, result]) => ({ test_case_name, result })),
  })),
});
const oneRun = (cases) => ({ test_runs: [listed({ TestVlan: cases })] });

function compare(older, newer, ...flags) {
  const text = (results) => (typeof results === "string" ? results : JSON.stringify(results));
  const root = project({ "old.json": `\uFEFF${text(older)}`, "new/results.json": text(newer) });
  const { stdout } = runInProcess(addCompareCommand, ["compare", join(root, "old.json"), join(root, "new"), ...flags]);
  const { exitCode = 0 } = process;
  process.exitCode = undefined;
  return { exitCode, lines: stdout.split("\n").filter(Boolean) };
}

test("sorts every change of verdict, and fails on a new failure", () => {
  const older = oneRun({
    a: "PASS",
    b: "FAIL",
    c: "PASS",
    d: "PASS",
    e: "FAIL",
    f: "SKIP",
    same: "PASS",
    gone: "SKIP",
  });
  const newer = oneRun({ a: "BLOCK", b: "PASS", c: "SKIP", e: "ERROR", f: "PASS", same: "PASS", added: "FAIL" });

  expect(compare(older, newer)).toEqual({
    exitCode: 1,
    lines: [
      ["New failures (2)", "  run-1/vlan/a: PASS -> BLOCK", "  run-1/vlan/added: none -> FAIL"],
      ["Fixes (1)", "  run-1/vlan/b: FAIL -> PASS"],
      ["New skips (1)", "  run-1/vlan/c: PASS -> SKIP"],
      ["No longer listed (1)", "  run-1/vlan/d: PASS -> none"],
      ["Still failing (1)", "  run-1/vlan/e: FAIL -> ERROR"],
      ["New passes (1)", "  run-1/vlan/f: SKIP -> PASS"],
    ].flat(),
  });
});

test.for([
  [{ a: "PASS", b: "FAIL" }, [], 0],
  [{ a: "SKIP", b: "PASS" }, [], 0],
  [{ a: "SKIP", b: "PASS" }, ["--strict"], 1],
  [{ b: "PASS" }, ["--strict"], 1],
  [{ a: "SKIP", b: "SKIP" }, [], 1],
] as const)("a pass and a failure that become %j, with %j, exit %i", ([cases, flags, exitCode]) => {
  expect(compare(oneRun({ a: "PASS", b: "FAIL" }), oneRun(cases), ...flags).exitCode).toBe(exitCode);
});

test("matches the class names and prefixes of 24.11 with the keys of 26.07", () => {
  const older = {
    TestPmdBufferScatter: { test_scatter: "PASS" },
    TestL2fwd: { test_a: "PASS" },
    TestOSUdp: { test_b: "PASS" },
  };
  const step = { result: "PASS" };
  const test_suites = {
    buffer_scatter: {
      setup: step,
      scatter: { setup: step, result: "FAIL", reason: "lost\u001b[2J\nmore" },
      teardown: step,
    },
    l2fwd: { result: "SKIP", reason: "needs two links" },
    os_udp: { setup: step, b: step, teardown: { result: "ERROR" } },
  };

  expect(compare({ test_runs: [listed(older)] }, { test_suites }).lines).toEqual([
    "New failures (2)",
    "  run-1/buffer_scatter/scatter: PASS -> FAIL  lost [2J",
    "  run-1/os_udp/teardown: none -> ERROR",
    "New skips (1)",
    "  run-1/l2fwd/test_a: PASS -> SKIP  needs two links",
  ]);
});

test("a set-up that failed in DTS, which then lists no case, is a new failure", () => {
  const { exitCode, lines } = compare(oneRun({ a: "PASS" }), { test_suites: {}, execution_errors: ["no route"] });
  expect([exitCode, lines[1]]).toEqual([1, "  run-1/testbed/setup: none -> ERROR  no route"]);
});

test("matches named runs by name, and prints JSON", () => {
  const [tap, igb] = [
    listed({ TestVlan: { a: "PASS" } }, { name: "tap" }),
    listed({ TestVlan: { a: "FAIL" } }, { name: "igb" }),
  ];
  const { lines } = compare({ test_runs: [tap, igb] }, { test_runs: [igb, tap] }, "--json");

  expect(JSON.parse(lines.join(""))).toMatchObject({
    ok: true,
    new_failures: [],
    still_failing: [{ run: "igb", suite: "vlan", case: "a", old: "FAIL", new: "FAIL" }],
  });
});

const measured = (measurements, verdict = "PASS") =>
  resultsJson([runOf("r", { s: [caseResult("c", verdict, undefined, { measurements })] })]);
const around = (value, more = {}) => rate([value - 0.1, value, value + 0.1], more);

test("sorts every change of a figure, and fails on a regression", () => {
  const [a, b, c, d] = ["a", "b", "c", "d"].map((name) => ({ name }));
  const latency = { name: "latency", unit: "us", better: "lower", parameters: {} };
  const older = measured([around(100, a), around(100, b), around(100, c), around(100, d), around(100, latency)]);
  const newer = measured([around(80, latency), around(80, a), around(96, b), rate([1, 2], c)]);

  expect(compare(older, newer)).toEqual({
    exitCode: 1,
    lines: [
      "No verdict changed.",
      ["Regressions (1)", "  r/s/c a frame_size=64: 100 -> 80 Mpps (-20%; noise ±5.5%, from samples)"],
      ["Improvements (1)", "  r/s/c latency: 100 -> 80 us (-20%; noise ±5.5%, from samples)"],
      ["Not compared: fewer than 3 samples on a side (1)", "  r/s/c c frame_size=64: 100 -> 1.5 Mpps (-98.5%)"],
      ["No longer measured (1)", "  r/s/c d frame_size=64: 100 -> none Mpps"],
      ["Within the noise (1)", "  r/s/c b frame_size=64: 100 -> 96 Mpps (-4%; noise ±5.5%, from samples)"],
      expect.stringContaining("5% is assumed"),
    ].flat(),
  });
});

test.for([
  ["a small loss", [around(96)], [], 0],
  ["a small loss", [around(96)], ["--drift", "2"], 1],
  ["a lost figure", [], [], 0],
  ["a lost figure", [], ["--strict"], 1],
] as const)("%s, %j, with %j, exits %i", ([, measurements, flags, exitCode]) => {
  expect(compare(measured([around(100)]), measured(measurements), ...flags).exitCode).toBe(exitCode);
});

test("a figure from a case that ended in ERROR is not compared", () => {
  expect(compare(measured([around(100)], "ERROR"), measured([around(50)])).exitCode).toBe(0);
});

test.for([
  [[90, 110, 100], "within_noise", "runs"],
  [[99.9, 100.1, 100], "regressions", "runs"],
  [[110], "regressions", "samples"],
] as const)("where other old runs gave %j, 100 -> 80 is among %s, judged by %s", ([means, kind, from]) => {
  const root = project(Object.fromEntries(means.map((mean) => [`${mean}/results.json`, measured([around(mean)])])));
  // Each is named twice, and counts once.
  const history = means.flatMap((mean) => [join(root, `${mean}`), join(root, `${mean}/results.json`)]);

  const { lines } = compare(measured([around(100)]), measured([around(80)]), "--json", "--history", ...history);

  expect(JSON.parse(lines.join(""))[kind]).toMatchObject([{ name: "throughput", new: 80, noise_from: from }]);
});

test.for([
  ['{"test_runs": [', /results.json is not JSON/],
  ["null", /is not a results.json of DTS/],
  [oneRun({ a: "FINE" }), /At test_runs\[0\].test_suites\[0\].test_cases\[0\].result/],
] as const)("refuses %j", ([newer, message]) => {
  expect(() => compare(oneRun({}), newer)).toThrow(
    expect.objectContaining({ exitCode: 2, message: expect.stringMatching(message) }),
  );
});
