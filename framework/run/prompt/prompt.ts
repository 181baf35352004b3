import { clearLine, createInterface, cursorTo, moveCursor } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { messageOf, TestbedError } from "../../support/errors.ts";
import type { FaultSignal } from "../../support/fault-signal.ts";
import { groupBy } from "../../support/group.ts";
import { deferred } from "../../support/wait.ts";
import { orRefusal, RefusedError } from "../../testpmd/replies.ts";
import type { TestpmdSession } from "../../testpmd/session.ts";
import { parseCompletions } from "../../testpmd/syntax.ts";
import { send, SEND_HELP, type Sender } from "./send.ts";

const PROMPT = "testpmd> ";
const HISTORY_LINES = 1000;
const SHOW_INTERVAL_MS = 50;
/** Of the output that is not a reply, in each interval. More would leave the terminal no time for typing. */
const SHOWN_LINES = 200;

export interface UserStreams {
  readonly input: Readable;
  readonly output: Writable;
  /** False for piped input, which gets no line editing. */
  readonly isTerminal: boolean;
}

interface PromptContext extends Sender {
  readonly session: TestpmdSession;
  readonly faultSignal?: FaultSignal | undefined;
  /** The commands that end the prompt, and a sentence on what follows. */
  readonly leave: { readonly commands: readonly string[]; readonly help: string };
}

/**
 * Gives the user testpmd's prompt, until a `leave` command, the end of the input or the signal. It throws if testpmd
 * crashes. Ctrl-C raises SIGINT, as it would outside the prompt.
 */
export async function runPrompt({ input, output, isTerminal }: UserStreams, context: PromptContext): Promise<void> {
  const { session, signal, leave } = context;
  const { shell } = session;
  if (signal.aborted) return;
  const lines = createInterface({
    input,
    output: isTerminal ? output : undefined,
    terminal: isTerminal,
    prompt: PROMPT,
    historySize: HISTORY_LINES,
    completer: (line: string, done: (error: null, result: [string[], string]) => void) =>
      void complete(line, context).then((result) => done(null, result)),
  });
  // readline clears this flag for pasted text, and then puts that at the end of the line instead of at the cursor.
  Object.defineProperty(lines, "isCompletionEnabled", { get: () => true, set: () => {} });
  let isPrompting = false;
  let isClosed = false;
  lines.on("line", () => (isPrompting = false)).on("close", () => (isClosed = true));
  // Ctrl-Z would stop only this process, and leave the testbed's other programs running.
  lines.on("SIGINT", () => process.kill(process.pid, "SIGINT")).on("SIGTSTP", () => {});

  /** Prints above the line that is being typed. */
  function print(text: string): void {
    if (text.trim() === "") return;
    const isRedrawn = isPrompting && !isClosed;
    const { rows } = lines.getCursorPos();
    if (isRedrawn) {
      moveCursor(output, 0, -rows);
      cursorTo(output, 0);
      clearLine(output, 0);
    }
    // readline redraws from as many rows up as the cursor was below the prompt.
    output.write(`${text.trimEnd()}\n${isRedrawn ? "\n".repeat(rows) : ""}`);
    if (isRedrawn) lines.prompt(true);
  }

  const unsolicited = lineBuffer(print);
  const ended = deferred();
  const end = (): void => ended.resolve();
  signal.addEventListener("abort", end);
  // The terminal was closed.
  lines.on("error", end);
  shell.failed.catch(ended.reject);
  const stopFollowing = shell.follow(unsolicited.add);

  async function serve(): Promise<void> {
    const typed = lines[Symbol.asyncIterator]();
    print(`help lists the commands. send sends a packet. ${leave.help}`);
    for (;;) {
      if (isTerminal && !isClosed) lines.prompt((isPrompting = true));
      const { done, value = "" } = (await typed.next()) as { done?: boolean; value?: string };
      if (done || signal.aborted) return;
      const command = value
        .replace(/(?:^|\s)#.*/, "")
        .replaceAll("\t", " ")
        .trim();
      if (!isTerminal && command) print(PROMPT + command);
      if (leave.commands.includes(command)) return;
      const answer = command && (await answerTo(command, context).catch((error) => explain(error, session)));
      unsolicited.flush();
      print(answer);
    }
  }

  try {
    await Promise.race([serve(), ended.promise]);
  } finally {
    stopFollowing();
    unsolicited.flush();
    signal.removeEventListener("abort", end);
    if (isPrompting) output.write("\n");
    lines.close();
  }
}

async function answerTo(command: string, context: PromptContext): Promise<string> {
  const { session, leave, faultSignal } = context;
  const [, toSend] = /^send(?: +|$)(.*)/.exec(command) ?? [];
  if (toSend !== undefined) {
    // A packet that the TG cannot send is the user's to correct, and must not end a paused case.
    const stopDiverting = faultSignal?.divert(
      (fault) => fault instanceof TestbedError,
      () => {},
    );
    return send(toSend, context).finally(stopDiverting);
  }
  if (command.endsWith("?")) {
    const offered = parseCompletions(await session.shell.complete(command.slice(0, -1).trimEnd()));
    const wordsOf = (group: typeof offered) => group.map(({ word, type }) => word ?? `<${type}>`).join(" ");
    return [...groupBy(offered, ({ help }) => help)]
      .map(([help, group]) => `${wordsOf(group)}\n    ${help}`)
      .join("\n");
  }
  const reply = await orRefusal(session.command(command));
  if (reply instanceof RefusedError) return reply.reply;
  if (command !== "help") return reply;
  return `${reply.trimEnd()}\n\n${SEND_HELP}\n\nTab completes a word, and a ? at the end of a line lists what may follow.\n${leave.help}`;
}

/** A mistake is shown, and the prompt goes on. The end of testpmd ends it. */
function explain(error: unknown, { shell }: TestpmdSession): string {
  if (!shell.isOpen) throw error;
  return messageOf(error);
}

async function complete(line: string, { session, leave }: PromptContext): Promise<[string[], string]> {
  const [, before = "", partial = ""] = /^\s*(.*?) *(\S*)$/.exec(line) ?? [];
  const offered = parseCompletions(await session.shell.complete(before).catch(() => ""));
  const words = new Set([...offered.flatMap(({ word }) => word ?? []), ...(before ? [] : ["send", ...leave.commands])]);
  return [[...words].filter((word) => word.startsWith(partial)).map((word) => `${word} `), partial];
}

/** Collects lines, and prints them together at intervals. */
function lineBuffer(print: (text: string) => void) {
  const kept: string[] = [];
  let dropped = 0;
  let timer: NodeJS.Timeout | undefined;
  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    if (dropped > 0) kept.push(`… and ${dropped} more lines`);
    dropped = 0;
    print(kept.splice(0).join("\n"));
  }
  function add(text: string): void {
    for (const line of text.split("\n").filter((each) => each.trim() !== "")) {
      if (kept.length < SHOWN_LINES) kept.push(line);
      else dropped++;
    }
    timer ??= setTimeout(flush, SHOW_INTERVAL_MS);
  }
  return { add, flush };
}
