import { gzipSync } from "node:zlib";
import type { CaseResult, Results, RunResult } from "../model.ts";
import { reusedFailureOf } from "../notes.ts";
import { clip } from "../timeline.ts";
import { chartsOf } from "./charts.ts";

const HEADLINE_CHARACTERS = 400;
const REASON_CHARACTERS = 40_000;

/** Compresses items that the page unpacks on demand. Neighbouring cases are similar, so they compress well. */
function packed(items: readonly object[]): string {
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
  crashed: each.crash?.process,
  differs: reusedFailureOf(each) !== undefined || undefined,
  measurements: each.measurements?.length,
});

export function reportData({ runs, startMs, endMs, shard }: Results, exists: (path: string) => boolean) {
  const link = (path: string | undefined) => (path !== undefined && exists(path) ? path : undefined);
  const detail = (each: CaseResult) => ({
    reason: clip(whyOf(each) ?? "", REASON_CHARACTERS),
    location: each.location,
    repeat: each.repeat,
    log: link(each.logFile),
    capture: link(each.captureFile),
    processes: each.testpmd?.processes,
    leftChanged: each.leftChanged,
    charts: chartsOf(each.measurements),
    timeline: each.timeline,
  });
  const testbeds = (run: RunResult) =>
    (run.shards ?? [{ ...run, name: undefined, suites: undefined }]).map(({ name, suites, testbed, timeline }) => ({
      shard: name,
      suites,
      facts: testbed,
      timeline: packed(timeline ?? []),
    }));
  return {
    startMs,
    endMs,
    shard,
    runs: runs.map((run) => ({
      name: run.name,
      faults: run.faults.map(({ message }) => clip(message, REASON_CHARACTERS)),
      testbeds: testbeds(run),
      suites: run.suites.map(({ name, cases }) => ({
        name,
        cases: cases.map(cell),
        details: packed(cases.map(detail)),
      })),
    })),
  };
}
