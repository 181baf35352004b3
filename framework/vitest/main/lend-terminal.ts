// Lends the user's terminal to a worker, which has none of its own. worker/debugging.ts is the worker's side.
import { once } from "node:events";
import { fstatSync, readFileSync, writeSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import type { Vitest } from "vitest/node";
import { privateSocketPath } from "../../run/ipc/server/socket-path.ts";
import { type Cleanup, withCleanup } from "../../support/cleanup.ts";
import { writeJson } from "../../support/json-lines.ts";
import type { ProgressLine } from "../reporter/progress-line.ts";
import { hideLiveSummary } from "../shared/internals.ts";
import type { TerminalOffer } from "../shared/meta.ts";

const CTRL_C = 3;
const [SHOW_CURSOR, HIDE_CURSOR] = ["\x1b[?25h", "\x1b[?25l"];

/** A worker has the terminal for as long as it is connected to the offered socket. Other workers wait their turn. */
export async function offerTerminal(vitest: Vitest, progress: ProgressLine, cleanup: Cleanup): Promise<TerminalOffer> {
  const screen = [process.stdout, process.stderr].find(({ isTTY }) => isTTY);
  if (!screen || !process.stdin.isTTY || isInBackground()) return { whyNone: "this run has no terminal" };
  // Some CI systems give a job a terminal, at which nobody types.
  if (!["", "0", "false"].includes(process.env.CI ?? "")) return { whyNone: "the variable CI is set" };
  const path = await privateSocketPath(cleanup);
  let queue = Promise.resolve();
  const server = createServer((socket) => {
    const closed = new Promise((resolve) => socket.on("error", () => {}).once("close", resolve));
    queue = queue.then(() =>
      withCleanup(async (restore) => {
        if (!socket.destroyed) lend(socket, { vitest, progress, screen }, restore);
        await closed;
      }).catch(() => void socket.destroy()),
    );
  });
  await once(server.listen(path), "listening");
  cleanup.defer(() => server.close());
  return { socket: path };
}

/** The kernel stops a background job that uses its terminal. */
function isInBackground(): boolean {
  try {
    const fields = readFileSync("/proc/self/stat", "utf8").replace(/.*\) /s, "").split(" ").map(Number);
    const [, , group, , terminal, foregroundGroup] = fields;
    return terminal === fstatSync(0).rdev && group !== foregroundGroup;
  } catch {
    return false;
  }
}

interface Lender {
  readonly vitest: Vitest;
  readonly progress: ProgressLine;
  readonly screen: NodeJS.WriteStream & { fd: number };
}

function lend(socket: Socket, { vitest, progress, screen }: Lender, restore: Cleanup): void {
  const { stdin } = process;
  const show = (data: Buffer): void => {
    try {
      for (let written = 0; written < data.length;) written += writeSync(screen.fd, data, written);
    } catch {
      // The terminal was closed. SIGHUP ends the run.
    }
  };
  restore.defer(hideLiveSummary(vitest));
  // The progress line is not drawn after a line that has not ended.
  progress.beforeOutput("a prompt");
  restore.defer(() => progress.beforeOutput("\n"));
  // What vitest and the other workers print is held back.
  for (const stream of [process.stdout, process.stderr]) {
    stream.cork();
    restore.defer(() => stream.uncork());
  }
  show(Buffer.from(SHOW_CURSOR));
  if (process.stdout.isTTY) restore.defer(() => show(Buffer.from(HIDE_CURSOR)));

  // Watch mode reads its keys through these listeners.
  const listeners = stdin.rawListeners("data") as ((chunk: Buffer) => void)[];
  const { isRaw, readableFlowing } = stdin;
  const relay = (keys: Buffer): void => {
    if (keys.includes(CTRL_C)) process.kill(process.pid, "SIGINT");
    else socket.write(keys);
  };
  const ignore = (): void => {};
  stdin.removeAllListeners("data").on("data", relay).on("error", ignore).setRawMode(true).resume();
  restore.defer(() => {
    stdin.off("data", relay).setRawMode(isRaw).off("error", ignore);
    for (const listener of listeners) stdin.on("data", listener);
    if (!readableFlowing) stdin.pause();
  });
  writeJson(socket, { columns: screen.columns });
  socket.on("data", show);
}
