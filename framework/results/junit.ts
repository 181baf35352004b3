import { knownIssueNote } from "./known-issues.ts";
import { measurementText } from "./measurement.ts";
import { type CaseResult, casesOf, count, isKnown, type RunResult, type SuiteResult } from "./model.ts";
import { reusedFailureOf, firstLine } from "./notes.ts";

// XML 1.0 cannot hold these at all, even as references.
const FORBIDDEN = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

const text = (value: string): string =>
  value.replace(FORBIDDEN, "\uFFFD").replace(/[<>&"\r]/g, (character) => `&#${character.charCodeAt(0)};`);

const attributes = (values: Record<string, string | number>): string =>
  Object.entries(values)
    .map(([name, value]) => ` ${name}="${text(String(value)).replaceAll("\n", "&#10;").replaceAll("\t", "&#9;")}"`)
    .join("");

const timeOf = (cases: readonly CaseResult[]): string =>
  (cases.reduce((sum, { durationMs }) => sum + durationMs, 0) / 1000).toFixed(3);

/** CI fails a build on any `<failure>`, so a known failure is written as skipped, like pytest's xfail. */
const skippedCount = (cases: readonly CaseResult[]): number => count(cases).SKIP + cases.filter(isKnown).length;

/** JUnit has no BLOCK. It counts as an error, so that CI does not take it for a skip. */
function totals(cases: readonly CaseResult[]) {
  const { FAIL, ERROR, BLOCK } = count(cases.filter((each) => !isKnown(each)));
  return { tests: cases.length, failures: FAIL, errors: ERROR + BLOCK, time: timeOf(cases) };
}

/** Maven Surefire's element for a pass after a retry. Jenkins reads its attributes and children, but not its own text. */
const flakyElement = (type: string, reason: string | undefined): string | undefined =>
  reason === undefined
    ? undefined
    : `<flakyFailure${attributes({ message: firstLine(reason), type })}><stackTrace>${text(reason)}</stackTrace></flakyFailure>`;

function verdictElement(result: CaseResult): string | undefined {
  const { verdict, reason = "" } = result;
  if (isKnown(result)) return `<skipped${attributes({ message: `FAIL. ${knownIssueNote(result)}` })}/>`;
  if (verdict === "PASS") return undefined;
  if (verdict === "SKIP") return `<skipped${attributes({ message: reason })}/>`;
  const tag = verdict === "FAIL" ? "failure" : "error";
  return `<${tag}${attributes({ message: firstLine(reason), type: verdict })}>${text(reason)}</${tag}>`;
}

function childrenOf(result: CaseResult): string[] {
  const figures = result.measurements?.map(measurementText).join("\n");
  return [
    verdictElement(result),
    flakyElement("FLAKY", result.flaky?.reason),
    flakyElement("REUSED_TESTPMD", reusedFailureOf(result)),
    figures && `<system-out>${text(figures)}</system-out>`,
  ].flatMap((child) => (child ? `      ${child}` : []));
}

function suiteElement(run: RunResult, { name, cases }: SuiteResult): string[] {
  const classname = `${run.name}.${name}`;
  return [
    `  <testsuite${attributes({ name: classname, ...totals(cases), skipped: skippedCount(cases) })}>`,
    ...cases.flatMap((each) => {
      const opening = `    <testcase${attributes({ name: each.name, classname, time: timeOf([each]) })}`;
      const children = childrenOf(each);
      return children.length === 0 ? [`${opening}/>`] : [`${opening}>`, ...children, "    </testcase>"];
    }),
    "  </testsuite>",
  ];
}

/** vitest's own JUnit reporter gives no skip reasons and no errors, and repeats the same names in every test run. */
export const junitXml = (runs: readonly RunResult[]): string =>
  [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: "vitest-dpdk", ...totals(casesOf(...runs)) })}>`,
    ...runs.flatMap((run) => run.suites.flatMap((suite) => suiteElement(run, suite))),
    "</testsuites>",
    "",
  ].join("\n");
