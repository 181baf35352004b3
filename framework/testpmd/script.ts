import { createInterface } from "node:readline";
import type { Process } from "../remote/host.ts";
import { stop } from "../remote/run.ts";
import { CommandError } from "../support/errors.ts";
import { isUnsupported, refusalLines } from "./refusals.ts";
import type { TestpmdSession } from "./session.ts";
import { ExitedError } from "./shell.ts";

export interface Answer {
  readonly command: string;
  readonly reply: string;
  /** `unsupported` is a refusal that gives ENOTSUP as its reason. */
  readonly outcome: "accepted" | "refused" | "unsupported";
}

/**
 * testpmd keeps 8 KiB of typed lines. Once that history is full, each new byte moves all of it, and a command takes
 * 2 ms. `load` begins with an empty history, so a script is loaded in parts that never fill it.
 */
const PART_BYTES = 3000;
/** Ctrl-D ends a `load`, and leaves the rest of the pipe unread. */
const END_OF_PART = "\x04";

/** How many finished commands an error can still show. */
const COMMANDS_KEPT = 200;

/** `load` shows no prompt. So a refused command, which has no effect, marks the start of each reply. */
const marker = (index: number): string => `set txsplit @${index}`;
const MARKER_REPLY = /unknown value: "@(\d+)"\n/g;

/** The `load` of some versions, such as 24.11, does print its lines and the parser's errors. */
const ECHOED = /testpmd> .*\n(?:(?:Bad arguments|Command not found|Ambiguous command)\n)?/g;

/** Copies its input to a pipe that has no name on disk, and prints the pipe's path. */
const PIPE = `set -e; folder=$(mktemp -d); mkfifo "$folder/pipe"; exec 3<>"$folder/pipe"; rm -r "$folder"
read -r pid rest </proc/self/stat; echo "/proc/$pid/fd/3"; exec cat >&3`;

/** Makes the `runScript` of one testpmd. */
export function scriptRunner(session: TestpmdSession): (commands: readonly string[]) => Promise<Answer[]> {
  const { shell, context } = session;
  const running = new Map<number, string>();
  let count = 0;
  let pipe: Promise<{ writer: Process; path: string }> | undefined;

  async function openPipe() {
    const writer = await context.host.spawn(["sh", "-c", PIPE], { root: true, mergeOutput: true });
    session.beforeClose.defer(() => stop(writer));
    writer.stderr.resume();
    const { value: path = "" } = await createInterface({ input: writer.stdout })[Symbol.asyncIterator]().next();
    writer.stdout.resume();
    if (!path.startsWith("/proc/")) throw new CommandError(`Cannot make a pipe on ${context.host.name}: ${path}`);
    shell.annotate = (text) =>
      text.replace(MARKER_REPLY, (_, index) =>
        running.has(Number(index)) ? `script> ${running.get(Number(index))}\n` : "",
      );
    return { writer, path };
  }

  async function runPart(writer: Process, path: string, commands: readonly string[]): Promise<Answer[]> {
    const first = count;
    // A last marker separates the last reply from what `load` itself prints.
    count += commands.length + 1;
    commands.forEach((command, index) => (running.set(first + index, command), shell.links.noteCommand(command)));
    const lines = [...commands.flatMap((command, index) => [marker(first + index), command]), marker(count - 1)];
    writer.stdin.write(`${lines.join("\n")}\n${END_OF_PART}`);
    const steps = commands.map((text) => shell.record({ kind: "command", text, origin: "script" }));
    const noteReplies = (replies: readonly string[]) =>
      replies.slice(1, -1).forEach((reply, index) => (steps[index]!.reply = reply));
    const text = await shell.reply(`load ${path}`, { isQuiet: true }).catch((error: unknown) => {
      // The first command that is left with no reply is the one that ended testpmd.
      if (error instanceof ExitedError && error.output.includes(`"@${first}"`)) noteReplies(repliesIn(error.output));
      throw error;
    });
    const replies = repliesIn(text);
    if (replies.length !== commands.length + 2) {
      throw new CommandError(`testpmd did not run the whole script:\n${shell.annotate(text)}`);
    }
    noteReplies(replies);
    for (const index of running.keys()) {
      if (index >= first - COMMANDS_KEPT) break;
      running.delete(index);
    }
    return commands.map((command, index) => answerOf(command, replies[index + 1]!));
  }

  return async (commands) => {
    session.dirtyReason ??= "it ran a script";
    for (const command of commands) shell.checkTypable(command);
    const { writer, path } = await (pipe ??= openPipe());
    return (await Promise.all(inParts(commands).map((part) => runPart(writer, path, part)))).flat();
  };
}

const repliesIn = (text: string): string[] =>
  text
    .replace(ECHOED, "")
    .split(MARKER_REPLY)
    .filter((_, index) => index % 2 === 0);

function inParts(commands: readonly string[]): string[][] {
  const parts: string[][] = [];
  let bytes = Infinity;
  for (const command of commands) {
    if (bytes > PART_BYTES) {
      parts.push([]);
      bytes = 0;
    }
    parts.at(-1)!.push(command);
    bytes += command.length + marker(1e6).length;
  }
  return parts;
}

function answerOf(command: string, reply: string): Answer {
  const lines = refusalLines(command, reply);
  return {
    command,
    reply,
    outcome: lines.length === 0 ? "accepted" : isUnsupported(lines) ? "unsupported" : "refused",
  };
}
