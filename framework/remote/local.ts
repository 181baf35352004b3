import { PassThrough } from "node:stream";
import { SBIN } from "../support/sbin.ts";
import { checkCommand, type Exit, type Host, type Process, type SpawnOptions } from "./host.ts";
import { EXEC_ARGUMENTS, shell } from "./quote.ts";
import { relay } from "./relay.ts";

interface LocalHostOptions {
  name?: string;
  /** A command that runs every program, such as `nsenter …`. The `root` option adds nothing to it. */
  prefix?: readonly string[];
  /** Folders to search for programs after the user's own. */
  path?: readonly string[];
  timeoutScale?: number;
  /** Starts a command whose first word is a path, as the leader of a process group. Default: as our own child. */
  start?: (command: string[], env: NodeJS.ProcessEnv) => Promise<Process>;
}

export function localHost(hostOptions: LocalHostOptions = {}): Host {
  const { name = "this machine", prefix = [], path = [], timeoutScale, start = startChild } = hostOptions;
  const PATH = [process.env.PATH ?? "/usr/bin:/bin", ...SBIN, ...path].join(":");
  return {
    name,
    timeoutScale,
    async spawn(argv, options = {}) {
      checkCommand(argv, options);
      const command = [...prefix, ...shell(launcher(options), options.cwd ?? ".", ...argv)];
      return { ...(await start(command, { ...process.env, PATH, LC_ALL: "C", ...options.env })), timeoutScale };
    },
  };
}

const launcher = ({ cwd, mergeOutput }: SpawnOptions): string =>
  `${mergeOutput ? "exec 2>&1; " : ""}${cwd === undefined ? "" : 'CDPATH= cd -- "$1" || exit; '}shift; ${EXEC_ARGUMENTS}`;

async function startChild([file = "", ...args]: string[], env: NodeJS.ProcessEnv): Promise<Process> {
  // execa is slow to load, and a worker seldom runs a program itself.
  const { execa } = await import("execa");
  // The program gets its own process group, so Ctrl-C reaches only us and we can end programs in order.
  const child = execa(file, args, { env, extendEnv: false, detached: true, buffer: false, reject: false });
  return processOf(
    child,
    child.then(({ exitCode, signal }) => ({ code: exitCode ?? (signal ? null : 127), signal: signal ?? null })),
  );
}

interface GroupLeader extends Pick<Process, "stdin" | "stdout" | "stderr"> {
  readonly pid?: number | undefined;
}

/** A program of this machine that leads a process group. */
export function processOf(child: GroupLeader, exit: Promise<Exit>): Process {
  let hasEnded = false;
  exit.then(
    () => (hasEnded = true),
    () => {},
  );
  child.stdin.on("error", () => {});
  // execa discards output that has no reader yet.
  const [stdout, stderr] = [new PassThrough(), new PassThrough()];
  const relays = [relay(child.stdout, stdout), relay(child.stderr, stderr)];
  return {
    stdin: child.stdin,
    stdout,
    stderr,
    exit,
    async kill(signal) {
      if (hasEnded || child.pid === undefined) return;
      for (const stopPausing of relays) stopPausing();
      try {
        process.kill(-child.pid, signal);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
      }
    },
  };
}
