import { measurementJson } from "./metrics.ts";
import { type CaseResult, casesOf, count, type RunResult, type SuiteResult, worst } from "./model.ts";

const FORMAT_VERSION = 1;

/** DTS reports a suite under the name of its Python class. */
const className = (suite: string): string =>
  `Test${suite.replace(/(?:^|_)(.)/g, (_, first: string) => first.toUpperCase())}`;

type OnTestbed = Pick<RunResult, "testbed">;

const ports = ({ testbed }: OnTestbed) =>
  testbed?.ports.map((port) => ({
    node_name: port.node,
    name: port.name,
    pci: port.pci ?? null,
    mac_address: port.mac,
    logical_name: port.interface ?? null,
  }));

const versions = ({ testbed }: OnTestbed) => ({
  compiler_version: testbed?.compilerVersion ?? null,
  dpdk_version: testbed?.dpdkVersion ?? null,
});

const outcome = (each: CaseResult) => ({
  result: each.verdict,
  reason: each.reason,
  crash: each.crash,
  exit_code: each.exitCode || undefined,
  duration_ms: each.durationMs,
  log: each.logFile,
  capture: each.captureFile,
  reproducer: each.reproducer,
  known_issue: each.known,
  features: each.features,
  rows: each.table && { passed: each.table.passed, failed: each.table.failed },
  failed_rows: each.table?.failures?.length ? each.table.failures : undefined,
  rows_of: each.rowsOf,
  sequence: each.sequence,
  flaky: each.flaky,
  testpmd: each.testpmd && { processes: each.testpmd.processes, failed_on_reused: each.testpmd.failedOnReused },
  left_changed: each.leftChanged,
  measurements: each.measurements?.map(measurementJson),
  location: each.location,
  repeat: each.repeat,
});

const capabilities = ({ testbed }: OnTestbed, isPresent: boolean): string[] =>
  Object.entries(testbed?.capabilities ?? {}).flatMap(([name, answer]) =>
    (answer === true) === isPresent ? name : [],
  );

function source({ testbed }: OnTestbed) {
  if (!testbed?.dpdkSource) return undefined;
  const { version = null, commit = null, isDirty = null, isStale } = testbed.dpdkSource;
  return { version, commit, dirty: isDirty, stale_build: isStale };
}

const facts = (run: OnTestbed) => ({
  ...versions(run),
  dpdk_source: source(run),
  ports: ports(run) ?? [],
  driver: run.testbed?.driver ?? null,
  random_seed: run.testbed?.seed ?? null,
  capabilities: capabilities(run, true),
});

const listedRun = (run: RunResult) => ({
  name: run.name,
  ...facts(run),
  missing_capabilities: capabilities(run, false),
  shards: run.shards?.map((shard) => ({ shard: shard.name, suites: shard.suites, ...facts(shard) })),
  test_suites: run.suites.map(({ name, sandbox, cases }) => ({
    test_suite_name: className(name),
    name,
    subject: sandbox ? "dpdk" : "driver",
    result: worst(cases),
    test_cases: cases.map((each) => ({ test_case_name: each.name, ...outcome(each) })),
  })),
  execution_errors: run.faults.map(({ message }) => message),
  summary: count(casesOf(run)),
});

function keyedSuite({ cases }: SuiteResult) {
  const [first] = cases;
  if (worst(cases) === "SKIP") return { result: "SKIP", reason: first?.reason };
  const setup = cases.every(({ verdict }) => verdict === "BLOCK")
    ? { result: "BLOCK", reason: first?.reason }
    : { result: "PASS" };
  const keyed = Object.fromEntries(cases.map((each) => [each.name, outcome(each)]));
  return { setup, ...keyed, teardown: keyed.teardown ?? { result: setup.result } };
}

/** The top-level keys of DTS 25.07 and later, which describe only one run. */
function keyedRun(run: RunResult) {
  const os = run.testbed?.os;
  return {
    sut_session_info: os ? { os_name: os.name, os_version: os.version, kernel_version: os.kernel } : null,
    dpdk_build_info: run.testbed ? versions(run) : null,
    ports: ports(run) ?? null,
    test_suites: Object.fromEntries(run.suites.map((suite) => [suite.name, keyedSuite(suite)])),
    execution_errors: run.faults.map(({ message }) => message),
  };
}

export function resultsJson(runs: readonly RunResult[]): string {
  const [only, ...others] = runs;
  const results = {
    format_version: FORMAT_VERSION,
    test_runs: runs.map(listedRun),
    ...(only && others.length === 0 && keyedRun(only)),
    summary: count(casesOf(...runs)),
  };
  return `${JSON.stringify(results, null, 4)}\n`;
}
