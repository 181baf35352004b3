import { sourceText } from "../support/dpdk-source.ts";
import { measurementText } from "./measurement.ts";
import { casesOf, count, type Counts, type RunResult, worst } from "./model.ts";
import { notesOn } from "./notes.ts";

const heading = (title: string): string[] => [title, "=".repeat(title.length)];

function aligned(values: Record<string, string | number | undefined>, indent = ""): string[] {
  const width = Math.max(...Object.keys(values).map((key) => key.length));
  return Object.entries(values).map(([key, value]) => `${indent}${key.padEnd(width)} = ${value ?? "N/A"}`);
}

function tree(run: RunResult): string[] {
  const detail = (label: string, text: string | undefined): string[] =>
    text === undefined ? [] : `${label}: ${text}`.split("\n").map((line) => `      ${line}`.trimEnd());
  return [
    `test_suites: ${worst(casesOf(run))}`,
    ...run.suites.flatMap(({ name, cases }) => [
      `  ${name}: ${worst(cases)}`,
      ...cases.flatMap((each) => [
        `    ${each.name}: ${each.verdict}`,
        ...detail("reason", each.reason),
        ...notesOn(each).flatMap((note) => detail("note", note)),
        ...(each.measurements ?? []).flatMap((measurement) => detail("measured", measurementText(measurement))),
      ]),
    ]),
  ];
}

function versions({ testbed }: RunResult) {
  const source = sourceText(testbed?.dpdkSource);
  return {
    DPDK_VERSION: testbed?.dpdkVersion,
    ...(source && { DPDK_SOURCE: source }),
    COMPILER_VERSION: testbed?.compilerVersion,
  };
}

const withRate = (counts: Counts) => ({
  ...counts,
  PASS_RATE: Number.isInteger(counts.PASS_RATE) ? counts.PASS_RATE.toFixed(1) : counts.PASS_RATE,
});

/** One run has the current DTS layout. Several have the layout of older DTS releases, followed by each run's cases. */
export function resultsSummary(runs: readonly RunResult[]): string {
  const [only, ...others] = runs;
  const total = count(casesOf(...runs));
  if (only && others.length === 0) {
    const { SKIP, PASS, BLOCK, FAIL, ERROR, PASS_RATE } = total;
    const counts = aligned({ SKIP, PASS, BLOCK, FAIL, ERROR, "PASS RATE": `${Math.trunc(PASS_RATE)}%` });
    return [
      ...heading("Results"),
      ...tree(only),
      "",
      ...heading("Test Cases Summary"),
      ...counts,
      "",
      ...aligned(versions(only)),
      "",
    ].join("\n");
  }
  return [
    ...runs.flatMap((run, index) => [
      `TEST_RUN_${index}`,
      ...aligned({ ...versions(run), ...withRate(count(casesOf(run))) }, "\t"),
      "",
    ]),
    "OVERALL",
    ...aligned(withRate(total), "\t"),
    ...runs.flatMap((run) => ["", ...heading(`Results of ${run.name}`), ...tree(run)]),
    "",
  ].join("\n");
}
