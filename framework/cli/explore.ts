import type { Command } from "commander";
import { addFlags, EXPLORE_FLAGS } from "./flags.ts";
import { prepareRun, runVitest } from "./run.ts";

const DEFAULTS = { DTS_EXPLORE_MINUTES: "5", DTS_TEST_SUITES: "sequences" };

export function addExploreCommand(program: Command): void {
  const command = program
    .command("explore")
    .description("search for faults with random operations and frames")
    .argument("[vitest arguments...]", "vitest's own flags, after --")
    .addHelpText("after", "\nExample:\n  dts explore --minutes 10 -- --project tap");
  const invocation = addFlags(command, EXPLORE_FLAGS);
  command.action(async (vitestArguments: string[]) => {
    const { env, flagOf } = invocation();
    const unset = Object.entries(DEFAULTS).filter(([name]) => !env[name]);
    await prepareRun({ env: { ...env, ...Object.fromEntries(unset) }, flagOf });
    await runVitest("run", vitestArguments);
  });
}
