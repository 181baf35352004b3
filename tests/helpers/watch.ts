import { expect, onTestFinished } from "vitest";
import type { Project } from "./project.ts";

/** Starts vitest in watch mode. When the test ends, vitest is ended and the project is removed. */
export function startWatch(project: Project, env: Record<string, string> = {}) {
  const vitest = project.vitest(["--watch"], env);
  async function stop() {
    vitest.kill();
    await vitest;
  }
  onTestFinished(async () => {
    await stop();
    project[Symbol.dispose]();
  });
  let output = "";
  vitest.all.on("data", (chunk) => (output += chunk));
  const endedRuns = () => output.match(/(Waiting|Watching) for file changes/g)?.length;

  return {
    stop,
    output: () => output,
    /** Waits until exactly this many runs have ended. */
    waitForRun: (count: number) => expect.poll(endedRuns, { timeout: 240_000 }).toBe(count),
  };
}
