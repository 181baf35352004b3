// The reverse of json.ts. The file has no timelines, no sources and no facts about the nodes.
import { z } from "zod";
import { ConfigError } from "../support/errors.ts";
import { openResults, resultsFile } from "./file.ts";
import { measurementSchema } from "./measurement.ts";
import { type CaseResult, type RunResult, type TestbedRecord, VERDICTS } from "./model.ts";

const MISSING = "the probe did not find it";

const text = z
  .string()
  .nullish()
  .transform((value) => value ?? undefined);

const measurement = measurementSchema
  .extend({
    baseline: z
      .object({ value: z.number(), tolerance: z.number() })
      .nullish()
      .transform((value) => value ?? undefined),
  })
  .strip();

const savedCase = z.object({
  test_case_name: z.string(),
  result: z.enum(VERDICTS),
  reason: text,
  exit_code: z.number().optional(),
  duration_ms: z.number().default(0),
  crash: z.object({ process: z.string(), signal: z.string().nullable(), backtrace: z.string() }).optional(),
  known_issue: z
    .object({ status: z.enum(["known", "unexpected_pass", "other_failure"]), reason: z.string(), link: z.string() })
    .optional(),
  flaky: z.object({ retries: z.number(), reason: z.string() }).optional(),
  testpmd: z
    .object({ processes: z.array(z.object({ id: z.string(), reused: z.boolean() })), failed_on_reused: text })
    .optional(),
  features: z.array(z.string()).optional(),
  measurements: z.array(measurement).optional(),
  left_changed: z.array(z.string()).optional(),
  rows: z.object({ passed: z.number(), failed: z.number() }).optional(),
  failed_rows: z.array(z.string()).optional(),
  rows_of: text,
  location: text,
  repeat: text,
  log: text,
  capture: text,
  reproducer: text,
});

const savedRun = z.object({
  name: z.string(),
  driver: text,
  dpdk_version: text,
  dpdk_source: z
    .object({ version: text, commit: text, dirty: z.boolean().nullable(), stale_build: z.boolean() })
    .optional(),
  compiler_version: text,
  random_seed: z.number().nullish(),
  capabilities: z.array(z.string()).default([]),
  missing_capabilities: z.array(z.string()).optional(),
  execution_errors: z.array(z.string()).default([]),
  test_suites: z.array(z.object({ name: z.string(), subject: text, test_cases: z.array(savedCase) })),
});

function caseOf(saved: z.output<typeof savedCase>): CaseResult {
  const { test_case_name, result, known_issue, duration_ms, testpmd, left_changed, rows_of, log, capture, ...rest } =
    saved;
  const { exit_code, rows, failed_rows, ...same } = rest;
  const isAccepted = result === "PASS" || result === "SKIP" || known_issue?.status === "known";
  return {
    ...same,
    name: test_case_name,
    verdict: result,
    known: known_issue,
    // A file of the first release does not hold the code.
    exitCode: isAccepted ? 0 : (exit_code ?? 1),
    durationMs: duration_ms,
    testpmd: testpmd && { processes: testpmd.processes, failedOnReused: testpmd.failed_on_reused },
    leftChanged: left_changed,
    table: rows && { ...rows, failures: failed_rows, known: [] },
    rowsOf: rows_of,
    logFile: log,
    captureFile: capture,
  };
}

function testbedOf(saved: z.output<typeof savedRun>): TestbedRecord | undefined {
  const { capabilities, missing_capabilities: missing = [], random_seed: seed, dpdk_source: source } = saved;
  if (capabilities.length === 0) return undefined;
  return {
    os: { name: "", version: "", kernel: "" },
    driver: saved.driver,
    dpdkVersion: saved.dpdk_version,
    dpdkSource: source && {
      version: source.version,
      commit: source.commit,
      isDirty: source.dirty ?? undefined,
      isStale: source.stale_build,
    },
    compilerVersion: saved.compiler_version,
    ports: [],
    capabilities: Object.fromEntries<true | string>([
      ...missing.map((name) => [name, MISSING] as const),
      ...capabilities.map((name) => [name, true] as const),
    ]),
    seed: seed ?? 0,
  };
}

/** Reads a results.json of this tool, of any release. */
export function loadRuns(path: string): RunResult[] {
  const { parse } = openResults(path);
  if (parse(z.object({ format_version: z.number().optional() })).format_version === undefined) {
    throw new ConfigError(`${resultsFile(path)} has no format_version, so vitest-dpdk did not write it.`);
  }
  return parse(z.object({ test_runs: z.array(savedRun) })).test_runs.map((run) => ({
    name: run.name,
    testbed: testbedOf(run),
    suites: run.test_suites.map(({ name, subject, test_cases: cases }) => ({
      name,
      sandbox: subject === "dpdk" ? {} : undefined,
      cases: cases.map(caseOf),
    })),
    faults: run.execution_errors.map((message) => ({ message, exitCode: 1 })),
  }));
}
