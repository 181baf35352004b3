import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { expect, onTestFinished } from "vitest";
import { until } from "../../framework/support/wait.ts";

/** Goes before a command, to run it on a pseudo-terminal. */
export const IN_TERMINAL = ["python3", fileURLToPath(new URL("terminal.py", import.meta.url))];

export const KEYS = { ctrlC: "\x03", ctrlD: "\x04", up: "\x1b[A", left: "\x1b[D" };

/** Types to a running command, and reads its output in order. The command is ended with the test. */
export function userAt(child) {
  let raw = "";
  let read = 0;
  let hasEnded = false;
  child.all.on("data", (chunk) => (raw += chunk));
  child.then(() => (hasEnded = true));
  onTestFinished(async () => {
    child.kill();
    await child;
  });
  const screen = () => stripVTControlCharacters(raw).replaceAll("\r", "");

  /** Waits for output that follows what the last call has matched. */
  async function sees(pattern: RegExp) {
    const find = () => pattern.exec(screen().slice(read));
    const error = () => new Error(`${pattern} did not appear in:\n${screen().slice(read)}`);
    await until("it appears", () => find() ?? hasEnded, { timeoutMs: 100_000, error });
    const match = find();
    if (!match) throw error();
    read += match.index + match[0].length;
    return match;
  }

  return {
    sees,
    screen,
    /** With the terminal's control sequences. */
    raw: () => raw,
    types: (keys: string) => void child.stdin.write(keys),
    /** Waits for the prompt, types a line, and waits for its answer. */
    async enters(line: string, answer: RegExp) {
      await sees(/testpmd> /);
      child.stdin.write(`${line}\r`);
      return sees(answer);
    },
    async exitCode() {
      const { exitCode } = await child;
      expect(screen()).not.toContain("left in raw mode");
      return exitCode;
    },
  };
}
