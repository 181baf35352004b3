import type { Command } from "commander";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { disagreement, type DriverMatrix, readMatrix } from "../results/features/matrix.ts";
import {
  breaksFeature,
  FEATURE_STATUSES,
  type FeatureCase,
  type FeatureResult,
  featuresOf,
} from "../results/features/status.ts";
import { loadRuns } from "../results/load.ts";
import { casesOf, isKnown, type RunResult } from "../results/model.ts";
import { headline, nameList, printable, shortened } from "../results/terminal-text.ts";
import { FEATURES } from "../support/features.ts";
import { quote } from "../support/quote-text.ts";
import { suggest } from "../support/suggest.ts";
import { counted, printJson, printWarnings } from "./print.ts";
import { findResults, RESULTS_ARGUMENT } from "./saved-results.ts";

const SHOWN_CASES = 2;
const LONGEST_REASON = 70;
const NAME_WIDTH = Math.max(...FEATURES.map(({ length }) => length));

interface Options {
  readonly json?: boolean;
  readonly dpdkTree?: string;
}

export function addFeaturesCommand(program: Command): void {
  program
    .command("features")
    .description("show which rows of DPDK's feature matrix a run proved, broke or left untested")
    .argument(...RESULTS_ARGUMENT)
    .option("--dpdk-tree <folder>", "also show where the driver's features .ini in this tree disagrees [DTS_DPDK_TREE]")
    .option("--json", "print the rows as JSON")
    .action(showFeatures);
}

function showFeatures(given: string | undefined, { json, dpdkTree = process.env.DTS_DPDK_TREE }: Options): void {
  const runs = loadRuns(findResults(given));
  const views = runs.map((run) => ({
    run,
    features: featuresOf(run),
    matrix: dpdkTree ? readMatrix(dpdkTree, run.testbed?.driver) : undefined,
  }));
  const ofTree = dpdkTree ? views.flatMap((view) => treeWarnings(dpdkTree, view)) : [];
  printWarnings([...new Set([...caseWarnings(runs), ...ofTree])].map(printable));
  if (json) printJson({ test_runs: views.map(runJson) });
  else console.log(printable(views.map(describeRun).join("\n\n")) || "The results have no test run.");
}

interface RunView {
  readonly run: RunResult;
  readonly features: readonly FeatureResult[];
  readonly matrix: DriverMatrix | undefined;
}

function caseWarnings(runs: readonly RunResult[]): string[] {
  const stating = casesOf(...runs).filter(({ features }) => features);
  if (stating.length === 0)
    return ["No case in these results states a row of the matrix, so none is proved or broken."];
  return stating.flatMap(({ name, features = [] }) =>
    features
      .filter((row) => !FEATURES.some((known) => known === row))
      .map((row) => `The case ${name} states ${quote(row)}, which is not a row.${suggest(row, FEATURES)}`),
  );
}

function treeWarnings(tree: string, { run: { name, testbed }, matrix }: RunView): string[] {
  if (!testbed?.driver) return [`Test run ${name} names no driver, so it is not compared with the tree.`];
  if (!matrix) return [`${tree} has no features file for ${testbed.driver}.`];
  const file = join(tree, "VERSION");
  const [ofTree, ofRun] = [existsSync(file) ? readFileSync(file, "utf8") : "", testbed.dpdkVersion ?? ""].map(
    (version) => /\d+\.\d+/.exec(version)?.[0],
  );
  return ofTree && ofRun && ofTree !== ofRun ? [`The tree is DPDK ${ofTree}, but test run ${name} ran ${ofRun}.`] : [];
}

const runJson = ({ run, features, matrix }: RunView) => ({
  name: run.name,
  driver: run.testbed?.driver ?? null,
  dpdk_version: run.testbed?.dpdkVersion ?? null,
  ini_file: matrix?.file,
  features: features.map((feature) => {
    const mark = matrix?.rows.get(feature.name);
    return {
      ...feature,
      cases: feature.cases.map(({ suite, result }) => ({
        suite,
        case: result.name,
        result: result.verdict,
        known: isKnown(result),
        reason: result.reason && headline(result.reason),
      })),
      ...(matrix && { ini: mark ?? null, disagreement: disagreement(feature, mark) ?? null }),
    };
  }),
});

const caseLabel = ({ suite, result }: FeatureCase): string =>
  `${suite}/${result.name}${isKnown(result) ? " (known)" : ""}`;

function evidence({ status, cases }: FeatureResult): string {
  if (status === "proved") return nameList(cases.map(caseLabel), SHOWN_CASES);
  if (status === "broken") {
    const failed = cases.filter(breaksFeature);
    const passed = cases.length - failed.length;
    return nameList(failed.map(caseLabel), SHOWN_CASES) + (passed > 0 ? `; ${passed} passed` : "");
  }
  // An error explains more than a skip.
  const chosen = cases.find(({ result }) => result.verdict !== "SKIP") ?? cases[0];
  if (status === "unsupported" || !chosen) return "";
  const { verdict, reason = "" } = chosen.result;
  return `${verdict} in ${chosen.suite}: ${shortened(headline(reason), LONGEST_REASON)}`;
}

function describeRun({ run: { name, testbed }, features, matrix }: RunView): string {
  const line = (feature: string, advertised: string, status: string, cases: string): string =>
    `  ${feature.padEnd(NAME_WIDTH)}  ${advertised.padEnd(10)}  ${status.padEnd(11)}  ${cases}`.trimEnd();
  const groups = FEATURE_STATUSES.map((status) => ({ status, rows: features.filter((row) => row.status === status) }));
  const answer = ({ advertised }: FeatureResult): string => (advertised === null ? "?" : advertised ? "yes" : "no");
  const about = [testbed?.driver, testbed?.dpdkVersion && `DPDK ${testbed.dpdkVersion}`].filter(Boolean).join(", ");
  return [
    `Test run ${name}${about && ` (${about})`}: ${groups.map(({ status, rows }) => `${rows.length} ${status}`).join(", ")}`,
    "",
    line("feature", "advertised", "status", "cases"),
    ...groups.flatMap(({ rows }) => rows.map((row) => line(row.name, answer(row), row.status, evidence(row)))),
    ...(matrix ? ["", ...describeDisagreements(features, matrix)] : []),
  ].join("\n");
}

function describeDisagreements(features: readonly FeatureResult[], { file, rows }: DriverMatrix): string[] {
  const lines = features.flatMap((feature) => {
    const mark = rows.get(feature.name);
    const how = disagreement(feature, mark);
    return how ? `  ${feature.name.padEnd(NAME_WIDTH)}  ${(mark || "-").padEnd(1)}  ${how}` : [];
  });
  if (lines.length === 0) return [`  ${file} agrees with the run.`];
  return [`  ${file} disagrees with the run in ${counted(lines, "row")}:`, ...lines];
}
