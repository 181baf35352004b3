import type { Host } from "../../remote/host.ts";
import { pythonModules } from "../../remote/python.ts";
import { run } from "../../remote/run.ts";
import { messageOf } from "../../support/errors.ts";
import type { CrashNotice } from "./notices.ts";

const MODULES = ["elf", "unwind", "stack", "inspector"].map((name) => new URL(`${name}.py`, import.meta.url));
const TIMEOUT_MS = 15_000;

/** Never rejects, because the crash or the hang must be reported even with no backtrace. */
async function inspect(host: Host, root: boolean | undefined, args: readonly (string | bigint)[]): Promise<string> {
  const { argv, input } = pythonModules(MODULES, args.map(String));
  const timeoutMs = TIMEOUT_MS * (host.timeoutScale ?? 1);
  return run(host, argv, { root, input, timeoutMs, label: "Reading the stack" }).catch(
    (error: unknown) => `There is no backtrace. ${messageOf(error)}`,
  );
}

/** The backtrace of the thread that crashed. Reading it lets the process end. */
export function crashBacktrace(host: Host, root: boolean | undefined, notice: CrashNotice): Promise<string> {
  const { pid, thread, waiter, signal, signalInfo, registers } = notice;
  return inspect(host, root, ["crash", pid, thread, waiter, signal, signalInfo, registers]);
}

/** The backtrace of every thread. */
export const hangBacktrace = (host: Host, root: boolean | undefined, pid: bigint): Promise<string> =>
  inspect(host, root, ["hang", pid]);
