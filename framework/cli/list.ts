import type { Command } from "commander";
import type { TestRun } from "../config/model.ts";
import type { LoadedSuite } from "../vitest/main/load-suites.ts";
import { repeatedSuites } from "../vitest/shared/sandbox-suites.ts";
import { isSelected, suitesToRun } from "../vitest/shared/selection.ts";
import { raiseExitCode } from "./exit-code.ts";
import { addFlags, CONFIG_FLAGS } from "./flags.ts";
import { counted, indented, printJson, printWarnings } from "./print.ts";
import { loadCheckedProject, loadSuitesOf } from "./project.ts";

export function addListCommand(program: Command): void {
  const command = program
    .command("list")
    .description("list the cases that each test run selects, without contacting any node")
    .option("--json", "print the list as JSON");
  const invocation = addFlags(command, CONFIG_FLAGS);
  command.action(async ({ json }: { json?: boolean }) => {
    const project = await loadCheckedProject(invocation());
    const { runs, warnings } = project.config;
    printWarnings(warnings);
    const suites = await loadSuitesOf([...new Set(runs.flatMap(suitesToRun))], project);
    const listed = runs.map((run) => ({
      name: run.name,
      suites: selectedIn(run, suites, repeatedSuites(run, runs, project.catalog)),
    }));
    if (json) printJson({ runs: listed });
    else console.log(listed.map(describeRun).join("\n\n"));

    for (const [name, { error, settingsFaults = [] }] of suites) {
      if (error === undefined) continue;
      console.error(`The suite ${name} did not load:\n${indented(error, "  ")}`);
      raiseExitCode(settingsFaults.length > 0 ? 2 : 1);
    }
  });
}

function selectedIn(run: TestRun, suites: ReadonlyMap<string, LoadedSuite>, repeated: readonly string[]) {
  return suitesToRun(run).flatMap((suite) => {
    if (repeated.includes(suite)) return [];
    const cases = suites.get(suite)?.cases.filter(({ title, kind }) => isSelected(run, suite, title, kind)) ?? [];
    return cases.length > 0 ? { name: suite, cases: cases.map(({ name }) => name) } : [];
  });
}

function describeRun({ name, suites }: { name: string; suites: ReturnType<typeof selectedIn> }): string {
  const all = suites.flatMap(({ cases }) => cases);
  const lines = suites.flatMap((suite) => [`  ${suite.name}`, ...suite.cases.map((each) => `    ${each}`)]);
  return [`${name}: ${counted(all, "case")} in ${counted(suites, "suite")}`, ...lines].join("\n");
}
