import { gzipSync } from "node:zlib";
import { sourceText } from "../../support/dpdk-source.ts";
import { featuresOf } from "../features/status.ts";
import { type CaseResult, casesOf, type Results, type RunResult, type SuiteResult } from "../model.ts";
import { reusedFailureOf } from "../notes.ts";
import { bugReportPath } from "../paths.ts";
import { clip } from "../timeline.ts";
import { chartsOf } from "./charts.ts";

const HEADLINE_CHARACTERS = 400;
const REASON_CHARACTERS = 40_000;

/** Compresses items that the page unpacks on demand. Neighbouring cases are similar, so they compress well. */
function packed(items: readonly (object | string)[]): string {
  // As one string, a long suite's JSON would take several times its size in memory.
  const parts = items.map((item, index) => Buffer.from((index > 0 ? "," : "") + JSON.stringify(item)));
  return gzipSync(Buffer.concat([Buffer.from("["), ...parts, Buffer.from("]")])).toString("base64");
}

/** Why the case failed, on its last attempt or an earlier one. */
const whyOf = (each: CaseResult): string | undefined => each.reason ?? reusedFailureOf(each) ?? each.flaky?.reason;

/** What the matrix and the search need. */
const cell = (each: CaseResult) => ({
  name: each.name,
  verdict: each.verdict,
  headline: whyOf(each)?.split("\n", 1)[0]?.slice(0, HEADLINE_CHARACTERS),
  durationMs: each.durationMs,
  failsRun: each.exitCode !== 0,
  known: each.known,
  retries: each.flaky?.retries,
  differs: reusedFailureOf(each) !== undefined || undefined,
  measurements: each.measurements?.length,
});

/** A row names each of its cases by its place among the test run's cases. */
function featureRows(run: RunResult) {
  const places = new Map(casesOf(run).map((each, index) => [each, index]));
  return featuresOf(run).map((row) => ({ ...row, cases: row.cases.map(({ result }) => places.get(result)) }));
}

export function reportData({ runs, startMs, endMs, shard }: Results, exists: (path: string) => boolean) {
  // The test runs share their suites' files, so each text is stored once.
  const sources = [...new Set(runs.flatMap(({ suites }) => suites.flatMap(({ source }) => source?.text ?? [])))];
  const sourceOf = ({ source }: SuiteResult) => source && { path: source.path, index: sources.indexOf(source.text) };
  const link = (path: string | undefined) => (path !== undefined && exists(path) ? path : undefined);
  const detail = (each: CaseResult) => ({
    reason: clip(whyOf(each) ?? "", REASON_CHARACTERS),
    crash: each.crash && { ...each.crash, backtrace: clip(each.crash.backtrace, REASON_CHARACTERS) },
    location: each.location,
    stack: each.stack,
    declaration: each.declaration,
    features: each.features,
    rowsOf: each.rowsOf,
    repeat: each.repeat,
    log: link(each.logFile),
    capture: link(each.captureFile),
    reproducer: link(each.reproducer),
    bugReport: link(each.reproducer && bugReportPath(each.reproducer)),
    processes: each.testpmd?.processes,
    leftChanged: each.leftChanged,
    charts: chartsOf(each.measurements),
    timeline: each.timeline,
  });
  const testbeds = (run: RunResult) =>
    (run.shards ?? [{ ...run, name: undefined, suites: undefined }]).map(({ name, suites, testbed, timeline }) => ({
      shard: name,
      suites,
      facts: testbed && { ...testbed, dpdkSource: sourceText(testbed.dpdkSource) },
      timeline: packed(timeline ?? []),
    }));
  return {
    startMs,
    endMs,
    shard,
    sources: packed(sources),
    runs: runs.map((run) => ({
      name: run.name,
      faults: run.faults.map(({ message }) => clip(message, REASON_CHARACTERS)),
      testbeds: testbeds(run),
      features: featureRows(run),
      suites: run.suites.map((suite) => ({
        name: suite.name,
        isInSandbox: suite.sandbox && true,
        source: sourceOf(suite),
        cases: suite.cases.map(cell),
        details: packed(suite.cases.map(detail)),
      })),
    })),
  };
}
