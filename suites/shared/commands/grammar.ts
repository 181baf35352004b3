import type { CommandSyntax, Dpdk } from "vitest-dpdk";
import { type Element, readFlowGrammar } from "./flow-forms.ts";
import type { Form } from "./forms.ts";
import { formsOf } from "./listed.ts";
import { unlinked } from "./states.ts";

export interface Grammar {
  readonly commands: readonly CommandSyntax[];
  readonly forms: readonly Form[];
  readonly items: readonly Element[];
  readonly actions: readonly Element[];
  /** The text of `help drivers`. */
  readonly driversHelp: string;
}

/** Returns a function that asks testpmd for its grammar once, and then remembers it. */
export function grammarReader(): (dpdk: Dpdk) => Promise<Grammar> {
  let grammar: Grammar | undefined;
  return async (dpdk) => {
    if (grammar) return grammar;
    await using pmd = await unlinked(dpdk, 1);
    const commands = await pmd.listCommands();
    const driversHelp = await pmd.command("help drivers");
    const forms = formsOf(commands, driversHelp);
    return (grammar = { commands, forms, driversHelp, ...(await readFlowGrammar(pmd)) });
  };
}
