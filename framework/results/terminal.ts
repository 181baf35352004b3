import { groupBy } from "../support/group.ts";
import { knownIssueNote } from "./known-issues.ts";
import { measurementText } from "./measurement.ts";
import { type CaseResult, casesOf, count, isKnown, type PlacedCase, placedCases, type RunResult } from "./model.ts";
import { leftChangedNotes, passWarnings, reusedFailureOf } from "./notes.ts";
import { skipLines, type SkipOptions } from "./skips.ts";
import { caseNames, failureLines, type FailureOptions } from "./terminal-failures.ts";
import { headline, indented, namesWithin, type Paint, printable, shortened } from "./terminal-text.ts";

const ORDER = ["PASS", "FAIL", "ERROR", "BLOCK", "SKIP"] as const;

/** More known failures than this get a line for each suite. */
const LISTED_KNOWN = 10;
/** More passes than this that left a node changed are only named. */
const LISTED_CHANGES = 3;

type SummaryOptions = FailureOptions & SkipOptions;

const figures = (all: readonly PlacedCase[]): string[] =>
  all.flatMap(({ run, suite, result: { name, measurements = [] } }) =>
    measurements.length === 0
      ? []
      : [
          `Measured in [${run.name}] ${suite.name}: ${name}`,
          ...measurements.map((each) => `    ${measurementText(each)}`),
        ],
  );

function knownLines(all: readonly PlacedCase[], { isVerbose, width }: SummaryOptions): string[] {
  const known = all.filter(({ result }) => isKnown(result));
  if (known.length === 0) return [];
  const heading = `Known failures: ${known.length}. They do not fail the run. The report has each one's cause.`;
  if (isVerbose || known.length <= LISTED_KNOWN) {
    const lines = known.map(({ run, suite, result: { name, known: issue } }) => {
      const line = `  [${run.name}] ${suite.name}: ${name} - ${headline(issue?.reason ?? "")}`;
      return isVerbose ? `${line} ${issue?.link}` : shortened(line);
    });
    return [heading, ...lines];
  }
  const lines = [...groupBy(known, ({ suite }) => suite.name)].map(([suite, cases]) => {
    const runs = [...new Set(cases.map(({ run }) => run.name))];
    const start = `${String(cases.length).padStart(5)}  [${namesWithin(runs, width / 3)}] ${suite}: `;
    const names = [...new Set(cases.map(({ result }) => result.rowsOf ?? result.name))];
    return start + namesWithin(names, width - start.length);
  });
  return [heading, ...lines];
}

/** The passes that have a note: a known issue that did not show, a retry, or a change that was rolled back. */
function passLines(all: readonly PlacedCase[], { paint, isVerbose, width }: SummaryOptions): string[] {
  const passes = all.filter(({ result }) => result.verdict === "PASS");
  const changing = passes.filter(({ result }) => result.leftChanged?.length);
  const listsChanges = isVerbose || changing.length <= LISTED_CHANGES;
  const notesOf = ({ result }: PlacedCase): string =>
    [knownIssueNote(result) ?? [], passWarnings(result), listsChanges ? leftChangedNotes(result) : []]
      .flat()
      .join("\n");
  const lines = [...groupBy(passes, notesOf)].flatMap(([notes, alike]) =>
    notes === ""
      ? []
      : [
          ...caseNames(alike).map((names) => `${paint("PASS", "PASS")} ${names}`),
          ...indented(notes, "    ").map((line) => shortened(line, 500)),
        ],
  );
  if (listsChanges) return lines;
  const start = `${changing.length} passes left a node changed (rolled back): `;
  const names = [...new Set(changing.map(({ suite, result }) => `${suite.name}/${result.name}`))];
  return [...lines, printable(start + namesWithin(names, width - start.length))];
}

function tally(cases: readonly CaseResult[], paint: Paint): string {
  const counts = count(cases);
  const parts = ORDER.filter((verdict) => counts[verdict] > 0).map((verdict) => {
    const areAllKnown = cases.every((each) => each.verdict !== verdict || isKnown(each));
    return paint(areAllKnown ? "quiet" : verdict, `${counts[verdict]} ${verdict}`);
  });
  const known = cases.filter(isKnown).length;
  const flaky = cases.filter((each) => each.flaky).length;
  const differing = cases.filter((each) => reusedFailureOf(each) !== undefined).length;
  const uncompared = cases.filter(
    ({ verdict, measurements }) => verdict === "PASS" && measurements?.every(({ baseline }) => !baseline),
  ).length;
  const remarks = [
    known > 0 && `${known} of the failures known`,
    flaky > 0 && `${flaky} of the passes flaky`,
    differing > 0 && `${differing} of the passes only on a fresh testpmd`,
    uncompared > 0 && `${uncompared} of the passes with no baseline to compare`,
    cases.some(({ verdict, exitCode }) => verdict === "SKIP" && exitCode !== 0) && "skips fail this run",
  ].filter(Boolean);
  return (parts.join(", ") || "no case") + (remarks.length > 0 ? ` (${remarks.join("; ")})` : "");
}

/** Says whether the failures in the counts need attention. */
function conclusion(runs: readonly RunResult[], paint: Paint): string[] {
  const cases = casesOf(...runs);
  const isGood = cases.every(({ exitCode }) => exitCode === 0) && runs.every(({ faults }) => faults.length === 0);
  return isGood && cases.some(isKnown) ? [paint("PASS", "No new failure.")] : [];
}

/** The closing lines of a run. What needs attention comes last, just before the counts. */
export function terminalSummary(runs: readonly RunResult[], given: Partial<SummaryOptions> = {}): string {
  const options = { ...given, paint: given.paint ?? ((_, text) => text), width: given.width ?? 120 } as SummaryOptions;
  const { paint } = options;
  const all = placedCases(runs);
  const sections = [
    skipLines(all, options).map(printable),
    knownLines(all, options).map((line) => paint("quiet", printable(line))),
    figures(all).map(printable),
    passLines(all, options),
  ];
  const nameWidth = Math.max(0, ...runs.map(({ name }) => name.length));
  return [
    ...sections.flatMap((lines) => (lines.length > 0 ? [...lines, ""] : [])),
    ...failureLines(all, options),
    ...runs.map((run) => `${run.name.padEnd(nameWidth)}  ${tally(casesOf(run), paint)}`),
    ...conclusion(runs, paint),
  ].join("\n");
}
