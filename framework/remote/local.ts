import { execa } from "execa";
import { PassThrough } from "node:stream";
import type { Host, Process, SpawnOptions } from "./host.ts";
import { shell } from "./quote.ts";

export interface LocalHostOptions {
  name?: string;
  /** A command that every program is run under, such as `nsenter …`. `root` means whatever it grants. */
  prefix?: readonly string[];
  /** Folders to search for programs after the user's own. */
  path?: readonly string[];
}

const SBIN = ["/usr/local/sbin", "/usr/sbin", "/sbin"];

/** This machine. */
export function localHost({ name = "this machine", prefix = [], path = [] }: LocalHostOptions = {}): Host {
  const PATH = [process.env.PATH ?? "/usr/bin:/bin", ...SBIN, ...path].join(":");
  return {
    name,
    spawn: async (argv, options = {}) =>
      start([...prefix, ...shell(launcher(options), options.cwd ?? ".", ...argv)], {
        PATH,
        LC_ALL: "C",
        ...options.env,
      }),
  };
}

const launcher = ({ cwd, mergeOutput }: SpawnOptions): string =>
  `${mergeOutput ? "exec 2>&1; " : ""}${cwd === undefined ? "" : 'cd -- "$1" && '}shift && exec "$@"`;

function start([file = "", ...args]: string[], env: Record<string, string>): Process {
  // In a process group of its own, a terminal's Ctrl-C reaches only us, and we end things in order.
  const child = execa(file, args, { env, detached: true, buffer: false, reject: false });
  let hasEnded = false;
  child.stdin.on("error", () => {});
  return {
    stdin: child.stdin,
    // execa discards output that has no reader yet.
    stdout: child.stdout.pipe(new PassThrough()),
    stderr: child.stderr.pipe(new PassThrough()),
    exit: child.then(({ exitCode, signal }) => {
      hasEnded = true;
      return { code: exitCode ?? (signal ? null : 127), signal: signal ?? null };
    }),
    async kill(signal) {
      if (hasEnded || child.pid === undefined) return;
      try {
        process.kill(-child.pid, signal);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
      }
    },
  };
}
