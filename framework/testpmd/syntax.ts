import type { TestpmdSession } from "./session.ts";

/** One line of the list that testpmd prints for `?`. */
export interface Completion {
  /** Absent for a value that is not a choice of words, such as a number. */
  readonly word?: string;
  /** In testpmd's words, such as `UINT16`, `Ethernet address` or `Fixed STRING`. `RETURN` ends a command. */
  readonly type: string;
  /** The help string of the command. In `flow` commands it is that of the token. */
  readonly help: string;
}

export interface CommandToken {
  readonly type: string;
  /** Empty for a value. */
  readonly choices: readonly string[];
}

export interface CommandSyntax {
  readonly help: string;
  readonly tokens: readonly CommandToken[];
}

const COMPLETION = /^ (?:([^\s[][^[]*?)? )?\[(.+?)\](?:: (.*))?$/;

/** Reads the lines between the echo of the typed words and the redrawn prompt. A help string may have several lines. */
export function parseCompletions(text: string): Completion[] {
  const found: { word?: string; type: string; help: string }[] = [];
  for (const line of text.split("\n")) {
    if (line.includes("testpmd> ")) continue;
    const [, word, type, help = ""] = COMPLETION.exec(line) ?? [];
    const last = found.at(-1);
    if (type !== undefined) found.push({ ...(word !== undefined && { word }), type, help });
    else if (last && line !== "") last.help += `\n${line}`;
  }
  return found;
}

/** The types of tokens in commands that have a fixed list of tokens. The `flow` grammar has others. */
const FIXED_TYPES = /STRINGS?$|^U?INT\d+$|^(?:Ethernet address|IPv[46]|on\|off|range of ports)/;

/** A word that the token takes. It only leads to the next token, and is never run. */
function anyWordFor({ type, choices }: CommandToken): string {
  if (type === "Ethernet address") return "02:00:00:00:00:01";
  if (type.startsWith("IPv"))
    return (type.startsWith("IPv6") ? "::1" : "192.0.2.1") + (/network/.test(type) ? "/8" : "");
  return choices[0] ?? "0";
}

/** testpmd's own description of its commands. */
export function syntax({ shell }: TestpmdSession) {
  const completions = async (words: string): Promise<Completion[]> => parseCompletions(await shell.complete(words));

  /** Follows each command, known by its help string, from `tokens` to its end. */
  async function commandsAfter(
    asked: Map<string, Promise<Completion[]>>,
    tokens: readonly CommandToken[],
    helps?: readonly string[],
  ): Promise<CommandSyntax[]> {
    const isLast = tokens.at(-1)?.type.endsWith("STRINGS");
    // Several branches may begin with the same words, and testpmd prints its list a byte at a time.
    const words = tokens.map(anyWordFor).join(" ");
    if (!isLast && !asked.has(words)) asked.set(words, completions(words));
    const offered = isLast ? [] : await asked.get(words)!;
    const next = new Map<string, CommandToken & { choices: string[] }>();
    for (const { word, type, help } of offered) {
      if (!FIXED_TYPES.test(type) || helps?.includes(help) === false) continue;
      const token = next.get(help) ?? { type, choices: [] };
      if (word !== undefined && !token.choices.includes(word)) token.choices.push(word);
      next.set(help, token);
    }
    const branches = new Map<string, { token: CommandToken; helps: string[] }>();
    for (const [help, token] of next) {
      const key = JSON.stringify(token);
      branches.set(key, { token, helps: [...(branches.get(key)?.helps ?? []), help] });
    }
    const longer = [...branches.values()].map((branch) =>
      commandsAfter(asked, [...tokens, branch.token], branch.helps),
    );
    const ended = (helps ?? []).filter((help) => !next.has(help)).map((help) => ({ help, tokens }));
    return [...ended, ...(await Promise.all(longer)).flat()];
  }

  return {
    /** What may follow these words, as testpmd lists it for `?`. Nothing is run. */
    completions,
    /** Every command that testpmd lists, except those of the `flow` grammar, which only `completions` describes. */
    listCommands: (): Promise<CommandSyntax[]> => commandsAfter(new Map(), []),
  };
}
