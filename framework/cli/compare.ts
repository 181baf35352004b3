import type { Command } from "commander";
import { type Change, CHANGES, changesBetween } from "./compare/changes.ts";
import { readResults } from "./compare/read.ts";
import { printJson } from "./print.ts";

const WORSE = 1;
const LONGEST_REASON = 160;

const HEADINGS = {
  new_failures: "New failures",
  fixes: "Fixes",
  new_skips: "New skips",
  missing: "No longer listed",
  still_failing: "Still failing",
  new_passes: "New passes",
};

export function addCompareCommand(program: Command): void {
  program
    .command("compare")
    .description("show what changed between two results; exit 1 if a case newly fails")
    .argument("<old>", "a results.json, ours or DTS's, or its folder")
    .argument("<new>", "likewise")
    .option("--strict", "also exit 1 if a case that was judged is now skipped or missing")
    .option("--json", "print the changes as JSON")
    .action((older: string, newer: string, { strict, json }: { strict?: boolean; json?: boolean }) => {
      const [before, after] = [readResults(older), readResults(newer)];
      const changes = changesBetween(before, after);
      const hasLost = changes.new_skips.length + changes.missing.length > 0;
      const cases = after.flatMap(({ suites }) => suites.flatMap((suite) => suite.cases));
      // A run that tested nothing has no new failure, and must not pass for that.
      const judgedNothing = hasLost && cases.every(({ result }) => result === "SKIP");
      const ok = changes.new_failures.length === 0 && !judgedNothing && !(strict && hasLost);
      if (!ok) process.exitCode = WORSE;
      if (json) return printJson({ ok, ...changes });

      const sections = CHANGES.filter((kind) => changes[kind].length > 0).map((kind) =>
        [`${HEADINGS[kind]} (${changes[kind].length})`, ...changes[kind].map(describe)].join("\n"),
      );
      if (judgedNothing) sections.push(`${newer} judged no case.`);
      console.log(sections.join("\n\n") || "No verdict changed.");
    });
}

function describe({ run, suite, case: name, old, new: now, reason = "" }: Change): string {
  const [why = ""] = reason.split("\n", 1);
  const line = `  ${run}/${suite}/${name}: ${old ?? "none"} -> ${now ?? "none"}  ${why.slice(0, LONGEST_REASON)}`;
  // Names and reasons come from a file, and must not steer the terminal.
  return line.replace(/\p{Cc}/gu, " ").trimEnd();
}
