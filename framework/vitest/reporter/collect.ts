import type { TestCase, TestModule, TestSpecification, TestSuite } from "vitest/node";
import type { Catalog } from "../../config/catalog.ts";
import type { TestRun } from "../../config/model.ts";
import { findTitle } from "../../config/names.ts";
import { inOrder, TESTBED_SUITE } from "../../results/merge.ts";
import type { CaseResult, RunResult, SuiteResult } from "../../results/model.ts";
import { caseLogPath } from "../../results/paths.ts";
import { ConfigError } from "../../support/errors.ts";
import { quote } from "../../support/quote-text.ts";
import { suggest } from "../../support/suggest.ts";
import { hadBegun, picksCases } from "../shared/internals.ts";
import { caseName, isSelected, namedCases, reportedTitlesOf, SMOKE_SUITE, suiteOf } from "../shared/selection.ts";
import {
  blockedBy,
  brokenParentOf,
  type CaseOutcome,
  hasRun,
  NOT_REACHED,
  outcomeOf,
  verdictOf,
} from "../shared/verdicts.ts";
import type { UnattributedFault } from "./progress.ts";
import { ambiguousTitles, type Invocation, rerunCommand } from "./rerun-command.ts";
import { readSource } from "./source.ts";
import { originOf } from "./stacks.ts";

/** The state of a vitest run so far. */
export interface Progress {
  readonly specifications: readonly TestSpecification[];
  readonly modules: readonly TestModule[];
  readonly namePattern: RegExp | undefined;
  /** Separates the titles in the name that the pattern is matched against. */
  readonly titleSeparator: string;
  readonly wasInterrupted: boolean;
  /** Set at the end of a run, to give each case its rerun command and its source. */
  readonly invocation?: Invocation;
  readonly unattributed: readonly UnattributedFault[];
}

export const suiteOrder = (run: TestRun): string[] => [SMOKE_SUITE, ...run.suites.map(({ name }) => name)];

/** Gives a result for every selected case of a test run, including those that never ran. */
export function collectRun(run: TestRun, catalog: Catalog, progress: Progress): RunResult {
  const modules = progress.modules.filter(({ project }) => project.name === run.name);
  const suites: SuiteResult[] = progress.specifications
    .filter(({ project }) => project.name === run.name)
    .map((specification) => {
      const name = suiteOf(specification.moduleId);
      const { source, declarationOf } = progress.invocation ? readSource(specification.moduleId) : {};
      const cases = collectCases(run, specification, catalog, progress).map((each) => ({
        ...each,
        declaration: declarationOf?.(each.name),
      }));
      const logged = cases.map((each) => ({ ...each, logFile: caseLogPath(run.name, name, each.name) }));
      if (catalog.get(name)?.subject !== "dpdk") return { name, source, cases: logged };
      const module = modules.find(({ moduleId }) => moduleId === specification.moduleId);
      return { name, source, sandbox: module?.meta().dts?.sandbox ?? {}, cases: logged };
    })
    .filter(({ cases }) => cases.length > 0);

  const statuses = modules.flatMap((module) => module.meta().dts ?? []);
  const setUpFault = statuses.find(({ blocked, testbed }) => blocked && !testbed)?.blocked;
  const unattributed = progress.unattributed.filter((each) => each.run === run.name);
  const steps = [...new Set(unattributed.map((each) => each.step))].map((name) =>
    step(name, outcomeOf(unattributed.flatMap((each) => (each.step === name ? each.fault : [])))),
  );
  if (steps.length > 0) suites.push({ name: TESTBED_SUITE, cases: steps });
  return {
    name: run.name,
    testbed: statuses.find(({ testbed }) => testbed)?.testbed,
    suites: inOrder(suites, suiteOrder(run)),
    faults: [...(setUpFault ? [setUpFault] : []), ...unattributed.map(({ fault }) => fault)],
  };
}

const step = (name: string, outcome: CaseOutcome): CaseResult => ({
  name,
  ...outcome,
  verdict: "ERROR",
  durationMs: 0,
});

function collectCases(run: TestRun, specification: TestSpecification, catalog: Catalog, progress: Progress) {
  const name = suiteOf(specification.moduleId);
  const written = catalog.get(name);
  const module = progress.modules.find(
    ({ project, moduleId }) => project.name === run.name && moduleId === specification.moduleId,
  );
  const pattern = specification.testNamePattern ?? progress.namePattern;
  const matches = (fullTitles: readonly string[]): boolean =>
    !pattern || fullTitles.join(progress.titleSeparator).search(pattern) >= 0;
  const all = [...(module?.children.allTests() ?? [])];

  if (!module || all.length === 0) {
    const failure = module?.errors().length ? outcomeOf(module.errors()) : undefined;
    if (!failure && module?.state() === "passed") return [];
    const outcome = failure
      ? blockedBy({ ...failure, reason: `The suite did not load. ${failure.reason}` })
      : NOT_REACHED;
    const { cases: titles = [], kind } = written ?? {};
    const unreached = titles.filter((title) => isSelected(run, name, title, kind) && matches([name, title]));
    // Computed titles are unknown until the file loads. A suite that has only those must still be in the results.
    const hasLoaded = module !== undefined && module.state() !== "queued";
    if (!failure && !hasLoaded && !pattern && unreached.length === 0) unreached.push("setup");
    return [
      ...(failure ? [{ ...step("setup", failure), ...originOf(module?.errors() ?? [], specification.moduleId) }] : []),
      ...unreached.map((title) => ({ name: title, ...outcome, durationMs: 0 })),
    ];
  }

  const leftOutByTags = new Set(module.meta().leftOutByTags);
  const passesFilters = (each: TestCase): boolean =>
    matches(reportedTitlesOf(each)) &&
    !leftOutByTags.has(each.id) &&
    (!picksCases(specification) || each.options.mode !== "skip");
  const ambiguous = progress.invocation && ambiguousTitles(all.map(reportedTitlesOf));
  const repeat = (testCase: TestCase, sequence?: readonly string[]): string | undefined =>
    progress.invocation &&
    rerunCommand(progress.invocation, {
      run: run.name,
      seed: module.meta().dts?.testbed?.seed,
      sequence,
      file: module.moduleId,
      titles: reportedTitlesOf(testCase),
      isAmbiguous: ambiguous?.has(testCase.name) === true,
    });
  const reportable = all
    .filter((each) => isSelected(run, name, each.name, each.meta().kind))
    // A case that ran is always reported, even if vitest interprets a filter differently than we do.
    .filter((each) => hadBegun(each) || passesFilters(each));
  const cases = reportable
    .map((each) => ({
      name: caseName(reportedTitlesOf(each)),
      ...verdictOf(each, progress.wasInterrupted),
      durationMs: Math.round(each.diagnostic()?.duration ?? 0),
      features: statedFeatures(each),
      testpmd: each.meta().testpmd,
      measurements: each.meta().measurements,
      table: each.meta().table,
      reproducer: each.meta().reproducer,
      leftChanged: each.meta().leftChanged,
      ...originOf(errorsOf(each), module.moduleId),
      repeat: repeat(each),
    }))
    .flatMap((own, index) => withFindings(own, reportable[index]!, repeat));

  const groups = [module, ...module.children.allSuites()];
  const reported = new Set(cases.map((each) => each.name));
  const hasReportedCase = (group: TestModule | TestSuite): boolean =>
    [...group.children.allTests()].some((each) => reported.has(caseName(reportedTitlesOf(each))));
  // vitest fails a group that has no case, and a file with no case at a line that was asked for.
  const early = groups
    .filter((group) => group.errors().length > 0 && !hasRun(group) && !hasReportedCase(group))
    .flatMap((group) => (module.meta().dts?.blocked ? [] : group.errors()));
  const setUp = [...early, ...unknownNames(run, name, [...(written?.cases ?? []), ...all.map((each) => each.name)])];
  const late = groups.flatMap((group) => (hasRun(group) ? group.errors() : []));
  return [
    ...(setUp.length > 0 ? [step("setup", outcomeOf(setUp))] : []),
    ...cases,
    ...(late.length > 0 ? [{ ...step("teardown", outcomeOf(late)), ...originOf(late, module.moduleId) }] : []),
  ];
}

/** Gives each finding of a search a result. The case's own is kept only if something else has ended the search. */
function withFindings(
  own: CaseResult,
  testCase: TestCase,
  repeat: (testCase: TestCase, sequence: readonly string[]) => string | undefined,
) {
  const { findings = [], fault } = testCase.meta();
  if (findings.length === 0) return [own];
  const results = findings.map(({ outcome, name, sequence }, index): CaseResult => {
    const shared = index === 0 ? own : { durationMs: 0 };
    return { ...shared, crash: undefined, ...outcome, name, sequence, repeat: repeat(testCase, sequence) };
  });
  const isOther =
    fault !== undefined || (own.verdict === "ERROR" && results.every(({ verdict }) => verdict === "FAIL"));
  return isOther ? [...results, { ...own, name: `${own.name} > search`, table: undefined }] : results;
}

/** The config is checked before the run, but a suite may load only in the run, or change in watch mode. */
function unknownNames(run: TestRun, suite: string, titles: readonly string[]): ConfigError[] {
  return namedCases(run, suite)
    .filter((name) => findTitle(name, titles) === undefined)
    .map(
      (name) =>
        new ConfigError(`The config names ${quote(name)}, but ${suite} has no such case.${suggest(name, titles)}`),
    );
}

/** A case that a failed `beforeAll` has blocked has no errors of its own. */
const errorsOf = (testCase: TestCase) =>
  testCase.result().errors ??
  (testCase.meta().skipReason === undefined ? brokenParentOf(testCase)?.errors() : []) ??
  [];

/** A `test.fails` case passes when its check fails, so it proves nothing. A suite's types may not have been checked. */
function statedFeatures(testCase: TestCase): string[] | undefined {
  const { features } = testCase.meta();
  return features && !testCase.options.fails ? [features].flat().map(String) : undefined;
}
