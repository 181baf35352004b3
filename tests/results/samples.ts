import type { CaseResult, RunResult } from "../../framework/results/model.ts";

export const HOSTILE = `]]></script></pre><!--<img src=x onerror=alert(1)>&amp; "'\u001B[2J`;

const CODES = { FAIL: 20, ERROR: 1, BLOCK: 1 };

export const result = (name, verdict, reason?, more = {}): CaseResult => ({
  name,
  verdict,
  reason,
  exitCode: CODES[verdict] ?? 0,
  durationMs: 1500,
  ...more,
});

export const runOf = (name: string, suites: Record<string, CaseResult[]>): RunResult => ({
  name,
  suites: Object.entries(suites).map(([suite, cases]) => ({ name: suite, cases })),
  faults: [],
});

export const rate = (samples: number[], more = {}) => ({
  name: "throughput",
  unit: "Mpps",
  better: "higher" as const,
  parameters: { frame_size: 64 },
  samples,
  ...more,
});

/** A case of every kind, with `text` wherever a user's or a device's words go. */
export const everyKind = (text: string): CaseResult[] => [
  result(text, "FAIL", text, { repeat: text, location: text, timeline: [{ atMs: 0, kind: "note", text }] }),
  result("errs", "ERROR", text),
  result("is_blocked", "BLOCK", text),
  result("is_known", "FAIL", text, {
    exitCode: 0,
    known: { status: "known", reason: text, link: "javascript:alert(2)" },
  }),
  result("wavers", "PASS", undefined, { flaky: { retries: 1, reason: text } }),
  result("passes", "PASS", undefined, {
    measurements: [rate([1, 2], { name: text, unit: text, parameters: { [text]: text }, note: text })],
    leftChanged: [text],
    testpmd: { processes: [{ id: text, reused: false }], failedOnReused: text },
  }),
  result("skips", "SKIP", text),
];
