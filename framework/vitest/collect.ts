import type { TestCase, TestModule, TestSpecification } from "vitest/node";
import type { Catalog, CatalogEntry } from "../config/catalog.ts";
import type { TestRun } from "../config/model.ts";
import { inOrder, TESTBED_SUITE } from "../results/merge.ts";
import type { CaseResult, RunResult, SuiteResult } from "../results/model.ts";
import { caseLogPath } from "../results/paths.ts";
import type { Stray } from "./ledger.ts";
import { ambiguousTitles, type Invocation, repeatCommand, shownPath } from "./repeat.ts";
import { caseName, GATE, isSelected, reportedTitlesOf, suiteOf } from "./selection.ts";
import { blockedBy, hasRun, NOT_REACHED, type Outcome, outcomeOf, verdictOf } from "./verdicts.ts";

/** A vitest run as far as it has got. */
export interface Progress {
  readonly specifications: readonly TestSpecification[];
  readonly modules: readonly TestModule[];
  readonly namePattern: RegExp | undefined;
  readonly wasInterrupted: boolean;
  /** Given at the end of a run, when each case gets the command that repeats it. */
  readonly invocation?: Invocation;
  readonly strays: readonly Stray[];
}

export const suiteOrder = (run: TestRun): string[] => [GATE, ...run.suites.map(({ name }) => name)];

/** Accounts for every selected case of a test run, whether or not it was reached. */
export function collectRun(run: TestRun, catalog: Catalog, progress: Progress): RunResult {
  const modules = progress.modules.filter(({ project }) => project.name === run.name);
  const suites: SuiteResult[] = progress.specifications
    .filter(({ project }) => project.name === run.name)
    .map((specification) => {
      const module = modules.find(({ moduleId }) => moduleId === specification.moduleId);
      const name = suiteOf(specification.moduleId);
      const cases = collectCases({ run, name, specification, module, written: catalog.get(name) }, progress);
      return { name, cases: cases.map((each) => ({ ...each, logFile: caseLogPath(run.name, name, each.name) })) };
    })
    .filter(({ cases }) => cases.length > 0);

  const told = modules.flatMap((module) => module.meta().dts ?? []);
  const setUpFault = told.find(({ blocked, testbed }) => blocked && !testbed)?.blocked;
  const strays = progress.strays.filter((each) => each.run === run.name);
  const steps = [...new Set(strays.map((each) => each.step))].map((name) =>
    step(name, outcomeOf(strays.flatMap((each) => (each.step === name ? each.fault : [])))),
  );
  if (steps.length > 0) suites.push({ name: TESTBED_SUITE, cases: steps });
  return {
    name: run.name,
    testbed: told.find(({ testbed }) => testbed)?.testbed,
    suites: inOrder(suites, suiteOrder(run)),
    faults: [...(setUpFault ? [setUpFault] : []), ...strays.map(({ fault }) => fault)],
  };
}

interface SuiteInput {
  readonly run: TestRun;
  readonly name: string;
  readonly specification: TestSpecification;
  readonly module: TestModule | undefined;
  /** As written in the file, for one that never loaded. */
  readonly written: CatalogEntry | undefined;
}

const step = (name: string, outcome: Outcome): CaseResult => ({ name, ...outcome, verdict: "ERROR", durationMs: 0 });

function collectCases({ run, name, specification, module, written }: SuiteInput, progress: Progress): CaseResult[] {
  const pattern = specification.testNamePattern ?? progress.namePattern;
  const matches = (fullTitles: readonly string[]): boolean => !pattern || fullTitles.join(" ").search(pattern) >= 0;
  const all = [...(module?.children.allTests() ?? [])];

  if (!module || all.length === 0) {
    const failure = module?.errors().length ? outcomeOf(module.errors()) : undefined;
    if (!failure && module?.state() === "passed") return [];
    const outcome = failure
      ? blockedBy({ ...failure, reason: `The suite did not load. ${failure.reason}` })
      : NOT_REACHED;
    const { cases: titles = [], kind } = written ?? {};
    const unreached = titles.filter((title) => isSelected(run, name, title, kind) && matches([name, title]));
    // Titles that are computed are unknown until the file loads, and the suite must not drop out of the results for it.
    const hasLoaded = module !== undefined && module.state() !== "queued";
    if (!failure && !hasLoaded && !pattern && unreached.length === 0) unreached.push("setup");
    return [
      ...(failure ? [step("setup", failure)] : []),
      ...unreached.map((title) => ({ name: title, ...outcome, durationMs: 0 })),
    ];
  }

  const isPicked = Boolean(specification.testLines?.length || specification.testIds?.length);
  const ambiguous = progress.invocation && ambiguousTitles(all.map(reportedTitlesOf));
  const repeat = (testCase: TestCase): string | undefined =>
    progress.invocation &&
    repeatCommand(progress.invocation, {
      run: run.name,
      seed: module.meta().dts?.testbed?.seed,
      file: module.moduleId,
      titles: reportedTitlesOf(testCase),
      isAmbiguous: ambiguous?.has(testCase.name) === true,
    });
  const cases = all
    .filter((each) => isSelected(run, name, each.name, each.meta().kind) && matches(reportedTitlesOf(each)))
    .filter((each) => !isPicked || each.options.mode !== "skip")
    .map((each) => ({
      name: caseName(reportedTitlesOf(each)),
      ...verdictOf(each, progress.wasInterrupted),
      durationMs: Math.round(each.diagnostic()?.duration ?? 0),
      testpmd: each.meta().testpmd,
      measurements: each.meta().measurements,
      leftChanged: each.meta().leftChanged,
      location: locationOf(each),
      repeat: repeat(each),
    }));

  const late = [module, ...module.children.allSuites()].flatMap((group) => (hasRun(group) ? group.errors() : []));
  return late.length > 0 ? [...cases, step("teardown", outcomeOf(late))] : cases;
}

/** The innermost call in the suite's own file that led to the first error. */
function locationOf(testCase: TestCase): string | undefined {
  const frame = testCase.result().errors?.[0]?.stacks?.find(({ file }) => file === testCase.module.moduleId);
  return frame && `${shownPath(frame.file)}:${frame.line}`;
}
