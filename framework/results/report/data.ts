import { gzipSync } from "node:zlib";
import type { CaseResult, Results, RunResult } from "../model.ts";
import { clip } from "../timeline.ts";

const HEADLINE_CHARACTERS = 400;
const REASON_CHARACTERS = 40_000;

/** The page unpacks one of these only when it is to be shown. Neighbouring cases repeat each other, so they pack well. */
const packed = (value: unknown): string => gzipSync(JSON.stringify(value)).toString("base64");

/** What the matrix and the search need. */
const cell = ({ name, verdict, reason, durationMs, exitCode, known, flaky }: CaseResult) => ({
  name,
  verdict,
  headline: (reason ?? flaky?.reason)?.split("\n", 1)[0]?.slice(0, HEADLINE_CHARACTERS),
  durationMs,
  failsRun: exitCode !== 0,
  known,
  retries: flaky?.retries,
});

export function reportData({ runs, startMs, endMs, shard }: Results, exists: (path: string) => boolean) {
  const link = (path: string | undefined) => (path !== undefined && exists(path) ? path : undefined);
  const detail = ({ reason, flaky, location, repeat, logFile, captureFile, timeline }: CaseResult) => ({
    reason: clip(reason ?? flaky?.reason ?? "", REASON_CHARACTERS),
    location,
    repeat,
    log: link(logFile),
    capture: link(captureFile),
    timeline,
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
