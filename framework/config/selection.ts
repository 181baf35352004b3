import { quote } from "../support/quote-text.ts";
import { suggest } from "../support/suggest.ts";
import type { Word } from "./arguments.ts";
import { type Catalog, isSwitchedOff } from "./catalog.ts";
import type { Field } from "./field.ts";
import type { SuiteSelection, TestRun } from "./model.ts";
import { currentSuiteName, findTitle, SMOKE_SUITE, successorsOf } from "./names.ts";
import type { CommonRunInput } from "./run-schema.ts";
import type { LoadContext } from "./variables.ts";

const wordsOf = (line: string, field: Field<unknown>): Word[] =>
  (line.match(/\S+/g) ?? []).map((text) => ({ text, field }));
const origin = ({ field }: Word) => (field.file ? "" : ` in ${field.label}`);

/** The suites of a run. One that is listed twice runs once, in its first place, with the cases of both entries. */
export function selectSuites(
  run: Field<CommonRunInput>,
  kinds: TestRun["kinds"],
  { variables, catalog }: LoadContext,
): SuiteSelection[] {
  const listed = run.get("test_suites");
  const variable = variables.get("DTS_TEST_SUITES");
  if (!variable.isGiven && !listed.isGiven) {
    const names = [...catalog.keys()]
      .sort()
      .filter((name) => name !== SMOKE_SUITE && !isSwitchedOff(catalog.get(name)!, kinds));
    // The sandbox's suites run last, so that the run changes testbeds only once.
    const inSandbox = (name: string): number => Number(catalog.get(name)?.subject === "dpdk");
    return names.sort((a, b) => inSandbox(a) - inSandbox(b)).map((name) => ({ name, cases: [], isDefault: true }));
  }
  const entries =
    variable.value?.split(",").map((entry) => wordsOf(entry, variable)) ?? listed.items().map(wordsOfEntry);
  if (variable.isGiven && entries.flat().length === 0) variable.fault("DTS_TEST_SUITES names no suite.");
  if (!variable.isGiven && listed.isCollection && entries.length === 0 && run.get("skip_smoke_tests").value) {
    listed.warn("test_suites is empty and skip_smoke_tests is on, so this test run has no case.");
  }

  const selected = new Map<string, string[]>();
  for (const [suite, ...words] of entries) {
    if (!suite) continue;
    const name = currentSuiteName(suite.text, catalog);
    if (name === undefined) {
      suite.field.fault(`unknown suite ${quote(suite.text)}${origin(suite)}.${suggest(suite.text, catalog.keys())}`);
      continue;
    }
    const cases = words.flatMap((word) => findCases(word, name, catalog));
    const { kind } = catalog.get(name)!;
    if (kind && !kinds[kind]) {
      suite.field.warn(`${name} is left out because ${kind} is off. Set ${kind}: true to run it.`);
      continue;
    }
    // Naming only removed cases must not select the whole suite.
    if (words.length > 0 && cases.length === 0) continue;
    const earlier = selected.get(name);
    const isWhole = cases.length === 0 || earlier?.length === 0;
    selected.set(name, isWhole ? [] : [...new Set([...(earlier ?? []), ...cases])]);
  }
  return [...selected].map(([name, cases]) => ({ name, cases }));
}

function wordsOfEntry(entry: Field<NonNullable<CommonRunInput["test_suites"]>[number]>): Word[] {
  if (entry.value !== undefined) {
    if (entry.value.trim() === "") entry.fault("an entry of test_suites names no suite.");
    return wordsOf(entry.value, entry);
  }
  if (entry.get("test_suite").value === undefined) return [];
  return [entry.get("test_suite"), ...entry.get("test_cases").items()].flatMap((field) =>
    field.value === undefined ? [] : [{ text: field.value, field }],
  );
}

function findCases(word: Word, suite: string, catalog: Catalog): string[] {
  const { cases, hasComputedTitles, isCollected } = catalog.get(suite)!;
  const title = findTitle(word.text, cases);
  if (title !== undefined) return [title];

  const successors = successorsOf(suite, word.text);
  if (successors?.every((name) => cases.includes(name))) {
    word.field.warn(
      `the case ${quote(word.text)} no longer exists; ${successors.join(", ") || "nothing"} runs in its place.`,
    );
    return successors;
  }
  if (!hasComputedTitles || isCollected) {
    const hint = catalog.has(word.text)
      ? ` To run that suite too, ${word.field.file ? "give it an entry of its own" : "put a comma before it"}.`
      : suggest(word.text, cases);
    word.field.fault(`the suite ${suite}${origin(word)} has no case ${quote(word.text)}.${hint}`);
  }
  return [word.text];
}
