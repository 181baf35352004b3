// `pmd.pause()` and `--debug` in a case. main/lend-terminal.ts has the main process's side.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { inject, type RunnerTestCase } from "vitest";
import type { MonitoredProcess } from "../../dpdk/crash/monitor.ts";
import type { User } from "../../run/context/context.ts";
import { readFirst } from "../../run/ipc/protocol.ts";
import { explainAttach } from "../../run/prompt/attach.ts";
import type { Scope } from "../../support/scope.ts";
import { seconds } from "../../support/wait.ts";
import { currentRun } from "./state.ts";

const LEAVE = { commands: ["continue", "quit"], help: "continue or Ctrl-D goes on with the case." };
/** No event tells that a debugger has attached. */
const DEBUGGER_POLL_MS = 500;

/** `console` is vitest's, which may be set to show nothing of a case that passes. */
const print = (text: string): void => void process.stderr.write(`${text}\n`);

/** The person who runs a case. `name` is the case's, such as `vlan/vlan_no_receipt`. */
export function userOf(task: RunnerTestCase, name: string, scope: Scope): User {
  const { facts, runContext } = currentRun();
  const { socket: path, whyNone } = inject("dtsTerminal") ?? {};
  const { signal, log, faultSignal } = scope;
  const title = `[${inject("dtsPlan").name}] ${name}`;

  return {
    async onStarting(child, started) {
      function show(text: string): void {
        log.debug(text);
        if (!path) return print(`${title}: ${text}`);
        // Our own output might arrive while the terminal is lent, and would then be held back.
        withTerminal(path, signal, async (terminal) => void terminal.write(`${title}: ${text}\n`)).catch(() => {});
      }
      if (!(await explainAttach(facts, { child, started }, show)) || !path) return;
      await withTerminal(path, signal, (terminal) => waitForDebugger(child, terminal, signal));
    },

    async pause(session, traffic) {
      if (!path) {
        log.info(`pause() goes on at once, because ${whyNone}.`);
        return print(`${title}: pause() goes on at once, because ${whyNone}.`);
      }
      session.dirtyReason ??= "it was paused";
      log.info("Paused: the user types the commands.");
      const { runPrompt } = await import("../../run/prompt/prompt.ts");
      await withTerminal(path, signal, (terminal) => {
        terminal.write(`\n${title} is paused.\n`);
        if (task.timeout > 0) {
          terminal.write(`vitest still ends this case after ${seconds(task.timeout)}. --debug lifts that.\n`);
        }
        const context = { session, runContext, traffic, signal, faultSignal, leave: LEAVE };
        return runPrompt({ input: terminal, output: terminal, isTerminal: true }, context);
      });
      signal.throwIfAborted();
      log.info("The case goes on.");
    },
  };
}

/** Waits until no other worker has the terminal, then has it during `work`. */
async function withTerminal(path: string, signal: AbortSignal, work: (terminal: Socket) => Promise<void>) {
  signal.throwIfAborted();
  const socket = connect(path).on("error", () => {});
  const giveUp = (): void => void socket.destroy();
  signal.addEventListener("abort", giveUp);
  try {
    const { columns } = await readFirst<{ columns: number }>(socket);
    signal.removeEventListener("abort", giveUp);
    await work(Object.assign(socket, { columns }));
  } finally {
    socket.destroySoon();
  }
}

async function waitForDebugger(child: MonitoredProcess, terminal: Socket, signal: AbortSignal): Promise<void> {
  terminal.write("Waiting for gdb to attach. Press any key to go on without it.\n");
  let isOver = false;
  const ended = Promise.race([once(terminal.resume(), "data", { signal }), child.exit]).catch(() => {});
  void ended.then(() => (isOver = true));
  // oxlint-disable-next-line no-unmodified-loop-condition -- `ended` sets it
  while (!isOver && !(await child.locate())?.hasDebugger) await Promise.race([ended, sleep(DEBUGGER_POLL_MS)]);
}
