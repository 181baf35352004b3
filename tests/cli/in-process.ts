import { Command } from "commander";
import { vi } from "vitest";

/** Runs a `dts` command that finishes at once, without building the package. */
export function runInProcess(add: (program: Command) => void, args: string[]) {
  using log = vi.spyOn(console, "log").mockImplementation(() => {});
  using error = vi.spyOn(console, "error").mockImplementation(() => {});
  const program = new Command().exitOverride().configureOutput({ writeErr: () => {} });
  add(program);
  program.parse(args, { from: "user" });
  return { stdout: log.mock.calls.join("\n"), stderr: error.mock.calls.join("\n") };
}
