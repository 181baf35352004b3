// What differs between the good and the bad end of a range, and whether another commit shows it.
import { ConfigError } from "../../support/errors.ts";
import { quote } from "../../support/quote-text.ts";
import type { Outcome } from "./outcomes.ts";

/** A case, a row of its table, or the set-up before it, that fails at the bad end and passes at the good one. */
export interface Regression {
  readonly case: string;
  readonly part: { readonly row: string } | "case" | "set-up";
  /** A table that ran fewer rows than at both ends may have stopped before the part. */
  readonly leastRows: number;
}

export interface Judgement {
  readonly mark: "good" | "bad" | "skip";
  readonly why?: string;
}

export function describeRegression({ case: name, part }: Pick<Regression, "case" | "part">): string {
  if (part === "case") return name;
  return part === "set-up" ? `the set-up of ${name}` : `${name}, row ${quote(part.row)}`;
}

function failedParts({ state, failedRows, failedOutsideRows }: Outcome): Regression["part"][] {
  if (state === "blocked") return ["set-up"];
  return [...[...new Set(failedRows)].map((row) => ({ row })), ...(failedOutsideRows ? ["case" as const] : [])];
}

function hasFailed(part: Regression["part"], { state, failedRows, failedOutsideRows }: Outcome): boolean {
  if (part === "set-up") return state === "blocked";
  return part === "case" ? failedOutsideRows : failedRows.includes(part.row);
}

/** Why an outcome in which the part did not fail still does not show that it passes. */
function whyUntested({ part, leastRows }: Regression, outcome: Outcome | undefined): string | undefined {
  if (!outcome) return "the case did not run";
  const { state, failedOutsideRows, rowsRun } = outcome;
  const reason = outcome.reason.split("\n")[0];
  if (state === "unbuilt") return "DPDK did not build";
  if (state === "passed") return undefined;
  if (state !== "failed") return `${outcome.name} ${state === "skipped" ? "skipped" : "did not run"}: ${reason}`;
  const hasEndedEarly = rowsRun < leastRows || (failedOutsideRows && rowsRun === 0);
  return part !== "set-up" && hasEndedEarly ? `${outcome.name} ended early: ${reason}` : undefined;
}

/** A teardown is in the results only if it failed. Otherwise it is as tested as the cases of its test run. */
function outcomeFor({ case: name }: Regression, outcomes: readonly Outcome[]): Outcome | undefined {
  const listed = outcomes.find((each) => each.name === name);
  if (listed || !name.endsWith("/teardown")) return listed;
  const ofRun = outcomes.filter(({ run }) => name.startsWith(`${run}/`));
  const tested = ofRun.find(({ state }) => state === "passed" || state === "failed");
  return tested ? { ...tested, state: "passed", failedOutsideRows: false } : ofRun[0];
}

export function judgeCommit(regressions: readonly Regression[], outcomes: readonly Outcome[]): Judgement {
  for (const regression of regressions) {
    const outcome = outcomeFor(regression, outcomes);
    if (outcome && hasFailed(regression.part, outcome)) return { mark: "bad" };
  }
  const why = regressions.map((each) => whyUntested(each, outcomeFor(each, outcomes))).find(Boolean);
  return why ? { mark: "skip", why } : { mark: "good" };
}

/** What fails at the bad end. With `rowText`, only the rows whose names contain it. Throws if nothing does. */
export function failuresAtBadEnd(outcomes: readonly Outcome[], rowText: string | undefined): Regression[] {
  const all = outcomes.flatMap((outcome) =>
    failedParts(outcome).map((part) => ({ case: outcome.name, part, leastRows: outcome.rowsRun })),
  );
  if (all.length === 0) {
    const untested = outcomes.find(({ state }) => state === "unbuilt");
    const skipped = outcomes.find(({ state }) => state === "skipped");
    const cause = untested?.reason ?? (skipped && `${skipped.name} skipped: ${skipped.reason}`);
    throw new ConfigError(cause ? `The bad end cannot be tested. ${cause}` : "The chosen cases pass at the bad end.");
  }
  const chosen = all.filter(({ part }) => !rowText || (typeof part === "object" && part.row.includes(rowText)));
  if (chosen[0]) return chosen;
  throw new ConfigError(
    `No row that fails at the bad end has ${quote(rowText ?? "")} in its name. The first failure is ${describeRegression(all[0]!)}.`,
  );
}

/** Those failures of the bad end that the good end is seen not to have. Throws if there is none. */
export function regressionsSince(good: readonly Outcome[], failures: readonly Regression[]): Regression[] {
  const judged = failures.map((failure) => ({ failure, ...judgeAtGoodEnd(failure, good) }));
  const regressions = judged.flatMap(({ failure, mark, rowsRun }) =>
    mark === "good" ? { ...failure, leastRows: Math.min(failure.leastRows, rowsRun) } : [],
  );
  if (regressions.length > 0) return regressions;
  const why = good.find(({ state }) => state === "unbuilt")?.reason ?? judged.find((each) => each.why)?.why;
  if (why) throw new ConfigError(`The good end cannot be tested. ${why}`);
  throw new ConfigError(
    `All that fails at the bad end fails at the good end too, such as ${describeRegression(failures[0]!)}. Try an older commit.`,
  );
}

/** An older DPDK may have fewer rows. So here only a failure outside the rows shows that a table ended early. */
function judgeAtGoodEnd(failure: Regression, good: readonly Outcome[]) {
  const outcome = good.find(({ name }) => name === failure.case);
  const mayHaveStopped = outcome?.failedOutsideRows || outcome?.crashed;
  const leastRows = mayHaveStopped ? failure.leastRows : 0;
  return { ...judgeCommit([{ ...failure, leastRows }], good), rowsRun: outcome?.rowsRun ?? 0 };
}
