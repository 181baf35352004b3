import type { Command } from "commander";
import { faultOf } from "../support/errors.ts";
import { addFlags, CONFIG_FLAGS } from "./flags.ts";
import { printWarnings } from "./print.ts";
import { loadProject } from "./project.ts";
import { inScope, interruption } from "./scope.ts";

export function addCleanCommand(program: Command): void {
  const command = program.command("clean").description("undo what a run that died has left on the nodes");
  const invocation = addFlags(command, CONFIG_FLAGS);
  command.action(async () => {
    const { runs, warnings } = loadProject(invocation()).config;
    printWarnings(warnings);
    const used = runs.flatMap(({ sut, tg }) => (tg ? [sut, tg] : [sut]));
    const nodes = new Map(used.filter(({ place }) => place.kind === "ssh").map((node) => [node.name, node]));
    if (nodes.size === 0) console.log("Nothing to clean: a lab ends with its run, however that ends.");

    const { replayJournal } = await import("../testbed/prepare.ts");
    const signal = interruption();
    for (const node of nodes.values()) {
      await inScope(signal, (scope) => replayJournal(node, scope)).then(
        () => console.log(`${node.name} is clean.`),
        (error: unknown) => {
          const { message, exitCode } = faultOf(error);
          console.error(message);
          process.exitCode = Math.max(Number(process.exitCode ?? 0), exitCode);
        },
      );
    }
  });
}
