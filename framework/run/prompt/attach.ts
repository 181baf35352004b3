import type { MonitoredProcess } from "../../dpdk/crash/monitor.ts";
import type { DpdkEnvironment } from "../../dpdk/eal.ts";
import { commandLine } from "../../remote/quote.ts";
import { withTimeout } from "../../support/wait.ts";

/** A testpmd that takes longer may be hung, so its pid is shown before its prompt. */
const SLOW_START_MS = 5000;

/**
 * With `--debug`, prints how to attach gdb to a testpmd that is starting. Resolves to whether gdb could be attached now:
 * testpmd has started, and has no debugger yet.
 */
export async function explainAttach(
  { debug, topology }: DpdkEnvironment,
  { child, started }: { child: MonitoredProcess; started: Promise<unknown> },
  print: (text: string) => void,
): Promise<boolean> {
  if (!debug) return false;
  const place = topology.sut.name;
  child.stdout.on("data", function watchForGdbserver(chunk: Buffer | string) {
    const [, port] = /^Listening on port (\d+)/m.exec(String(chunk)) ?? [];
    if (!port) return;
    child.stdout.off("data", watchForGdbserver);
    // ssh joins its arguments into one command line, so the quotes must reach the remote shell.
    const connect = commandLine(["gdb", "-ex", `target remote :${port}`]);
    const words = debug.asRoot.startsWith("ssh ") ? `"${connect}"` : connect;
    print(`${child.name} waits in gdbserver on ${place}. Connect, then type continue:\n  ${debug.asRoot} ${words}`);
  });
  const hasFailed = started.then(
    () => false,
    () => true,
  );
  if (await withTimeout(SLOW_START_MS, hasFailed, () => false)) return false;
  const app = await child.locate();
  if (!app || app.hasDebugger) return false;
  print(`${child.name} has pid ${app.pid} on ${place}. Attach with:\n  ${debug.asRoot} gdb -p ${app.pid}`);
  return !(await hasFailed);
}
