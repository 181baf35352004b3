import { type Command, InvalidArgumentError } from "commander";
import { changesBetween, type VerdictChange } from "../results/compare/changes.ts";
import { describeFigure, FIGURE_HEADINGS, figuresBetween } from "../results/compare/figures.ts";
import { MIN_VALUES } from "../results/compare/noise.ts";
import type { CasePair } from "../results/compare/pairs.ts";
import { readResults } from "../results/compare/read.ts";
import { resultsFile } from "../results/file.ts";
import { percent } from "../results/measurement.ts";
import { headline } from "../results/terminal-text.ts";
import { printJson } from "./print.ts";

const WORSE = 1;
const LONGEST_REASON = 160;
const DRIFT_PERCENT = 5;

const HEADINGS = {
  new_failures: "New failures",
  fixes: "Fixes",
  new_skips: "New skips",
  missing: "No longer listed",
  still_failing: "Still failing",
  new_passes: "New passes",
};

interface Options {
  readonly strict?: boolean;
  readonly json?: boolean;
  readonly history?: readonly string[];
  readonly drift: number;
}

export function addCompareCommand(program: Command): void {
  program
    .command("compare")
    .description("show what changed between two results; exit 1 if a case newly fails or a figure regresses")
    .argument("<old>", "the older results.json (from this tool or from DTS), or its folder")
    .argument("<new>", "the newer results.json, or its folder")
    .option("--history <results...>", "more results of the old build, to measure how much figures vary between runs")
    .option("--drift <percent>", "how much figures are assumed to vary between runs", percentage, DRIFT_PERCENT)
    .option("--strict", "also exit 1 if a case that ran before, or a figure, is now skipped or missing")
    .option("--json", "print the changes as JSON")
    .action(compare);
}

function percentage(text: string): number {
  if (!/^\d{1,2}(\.\d+)?%?$/.test(text)) throw new InvalidArgumentError("Give a percentage below 100, such as 2.5.");
  return Number.parseFloat(text);
}

function compare(older: string, newer: string, { strict, json, history = [], drift: driftPercent }: Options): void {
  const [before, after] = [readResults(older), readResults(newer)];
  const changes = changesBetween(before, after);
  const drift = driftPercent / 100;
  const figures = figuresBetween(before, after, { history: readHistory(history, older, newer), drift });
  const hasLost = changes.new_skips.length + changes.missing.length + figures.no_longer_measured.length > 0;
  const cases = after.flatMap(({ suites }) => suites.flatMap((suite) => suite.cases));
  // A run that tested nothing has no new failure, but must not pass.
  const testedNothing = hasLost && cases.every(({ result }) => result === "SKIP");
  const ok = changes.new_failures.length + figures.regressions.length === 0 && !testedNothing && !(strict && hasLost);
  if (!ok) process.exitCode = WORSE;
  if (json) return printJson({ ok, ...changes, ...figures });

  const ofVerdicts = sections(HEADINGS, changes, describeVerdict);
  if (testedNothing) ofVerdicts.push(`${newer} tested no case.`);
  const ofFigures = sections(FIGURE_HEADINGS, figures, (change) => ` ${describeFigure(change)}`);
  if (Object.values(figures).some((all) => all.some(({ noise_from }) => noise_from === "samples"))) {
    ofFigures.push(
      `Samples do not show how much runs differ, so ${percent(drift)} is assumed (--drift). ` +
        `With ${MIN_VALUES} or more old results it is measured (--history).`,
    );
  }
  console.log([ofVerdicts.join("\n\n") || "No verdict changed.", ...ofFigures].join("\n\n"));
}

/** A shell pattern may also match the two results being compared. They do not count as history. */
function readHistory(paths: readonly string[], ...sides: string[]) {
  const files = new Set(paths.map(resultsFile));
  for (const side of sides) files.delete(resultsFile(side));
  return [...files].map(readResults);
}

function sections<Kind extends string, Item extends Pick<CasePair, "run" | "suite" | "case">>(
  headings: Record<Kind, string>,
  items: Record<NoInfer<Kind>, Item[]>,
  describe: (item: Item) => string,
): string[] {
  // Names and reasons come from a file, so control characters are removed.
  const line = (item: Item): string =>
    `  ${item.run}/${item.suite}/${item.case}${describe(item)}`.replace(/\p{Cc}/gu, " ").trimEnd();
  return (Object.keys(headings) as Kind[])
    .filter((kind) => items[kind].length > 0)
    .map((kind) => [`${headings[kind]} (${items[kind].length})`, ...items[kind].map(line)].join("\n"));
}

function describeVerdict({ old, new: now, reason = "" }: VerdictChange): string {
  return `: ${old ?? "none"} -> ${now ?? "none"}  ${headline(reason).slice(0, LONGEST_REASON)}`;
}
