import { once } from "node:events";
import type { PauseHook } from "../../run/manager/managed-testbed.ts";

/** Prints how to enter the testbed, then waits for Enter or a signal. End of input is ignored: a CI job has no input. */
export const pauseForUser =
  (print: (text: string) => void): PauseHook =>
  async (run, shellCommands, signal) => {
    print(
      [
        `\nThe test run ${run} had a failure, so its testbed is kept.`,
        ...shellCommands.map((line) => `  ${line}`),
        `Press Enter, or run \`kill ${process.pid}\`, to restore it.\n`,
      ].join("\n"),
    );
    // If stdin cannot be read, wait for the signal alone.
    const enter = once(process.stdin.resume(), "data", { signal });
    await enter.catch(() => (signal.aborted ? [] : once(signal, "abort")));
    process.stdin.pause();
  };
