import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resultsJson } from "../../framework/results/json.ts";
import { metricsFiles } from "../../framework/results/metrics.ts";
import type { RunResult, TestbedRecord } from "../../framework/results/model.ts";
import * as errors from "../../framework/support/errors.ts";
import { checkout } from "../helpers/project.ts";
import { everyKind, rate, result, runOf } from "../results/samples.ts";

const lines = (all: Iterable<string>) => `${[...new Set(all)].sort().join("\n")}\n`;

/** The path and the type of each value in a JSON document. */
function leaves(value: unknown, path = ""): string[] {
  if (Array.isArray(value)) return value.flatMap((each) => leaves(each, `${path}[]`));
  if (value === null || typeof value !== "object") return [`${path}: ${value === null ? "null" : typeof value}`];
  return Object.entries(value).flatMap(([key, each]) => leaves(each, `${path}.${key}`));
}

const testbed: TestbedRecord = {
  os: { name: "Debian", version: "12", kernel: "6.1" },
  driver: "net_ice",
  dpdkVersion: "24.11",
  dpdkSource: { version: "24.11.0", commit: "0123456789ab", isDirty: false, isStale: true },
  compilerVersion: "gcc 12",
  ports: [{ node: "sut", name: "p0", mac: "02:00:00:00:00:01", pci: "0000:3b:00.0", interface: "eth0" }],
  capabilities: { one_link: true, two_links: "one link" },
  seed: 1,
};
const measured = result("CASE", "PASS", undefined, {
  logFile: "log",
  captureFile: "capture",
  reproducer: "case.repro.py",
  features: ["TSO"],
  table: { passed: 1, failed: 1, known: [], failures: ["row"] },
  measurements: [rate([1, 2], { baseline: { value: 1, tolerance: 0.05 }, note: "note" })],
});
const run: RunResult = {
  ...runOf("run", { SUITE: [...everyKind("TEXT"), measured] }),
  testbed,
  faults: [{ message: "fault", exitCode: 1 }],
  shards: [{ name: "1/2", suites: ["SUITE"], testbed }],
};

test("results.json has the same keys", async () => {
  const paths = leaves(JSON.parse(resultsJson([run]))).map((path) =>
    path.replace(/^(\.test_suites\.SUITE)\.(?!setup|teardown)\w+/, "$1.CASE"),
  );

  await expect(lines(paths)).toMatchFileSnapshot("frozen/results.txt");
});

test("performance_metrics.json has the same place and keys", async () => {
  const [[path, text]] = metricsFiles({ runs: [runOf("run", { SUITE: [measured] })], startMs: 0, endMs: 0 });

  await expect(`${path}\n${lines(leaves(JSON.parse(text)))}`).toMatchFileSnapshot("frozen/metrics.txt");
});

test("each kind of error has the same exit code", () => {
  const { TestbedError, ConfigError, CommandError, ConnectionError, BuildError, DeviceError, faultOf } = errors;
  const kinds = Object.entries({
    TestbedError,
    ConfigError,
    CommandError,
    ConnectionError,
    Error,
    BuildError,
    DeviceError,
  });

  expect(Object.fromEntries(kinds.map(([name, Kind]) => [name, faultOf(new Kind("")).exitCode]))).toEqual({
    TestbedError: 1,
    ConfigError: 2,
    CommandError: 3,
    ConnectionError: 4,
    Error: 5,
    BuildError: 10,
    DeviceError: 20,
  });
});

test("the config is read from the same variables, and each is in the manual", async () => {
  const read = (folder: string) =>
    readdirSync(join(checkout, folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(ts|md)$/.test(name))
      .map((name) => readFileSync(join(checkout, folder, name), "utf8"))
      .join("\n");
  const variables = read("framework/config").match(/\bDTS_[A-Z_]+/g);
  const manual = read("docs");

  await expect(lines(variables)).toMatchFileSnapshot("frozen/variables.txt");
  expect(variables.filter((name) => !new RegExp(`${name}\\b`).test(manual))).toEqual([]);
});
