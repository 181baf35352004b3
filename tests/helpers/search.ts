import type { Project } from "./project.ts";

/** Searches as `dts explore` does, and presses Ctrl-C once the output matches `until`. */
export async function searchUntil(project: Project, until: RegExp, env: Record<string, string>) {
  const running = project.vitest(["run"], env);
  let output = "";
  const watch = (chunk: Buffer) => {
    if (!until.test((output += chunk.toString()))) return;
    running.all.off("data", watch);
    running.kill("SIGINT");
  };
  running.all.on("data", watch);
  return running;
}
