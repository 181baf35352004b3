import type { SpawnOptions } from "../host.ts";
import { commandLine, quote } from "../quote.ts";

/** The POSIX script that turns a shell into the program, set up as `Host.spawn` promises. It starts no other process. */
export function launchScript(argv: readonly string[], { env = {}, cwd, mergeOutput }: SpawnOptions): string {
  if (argv.length === 0) throw new RangeError("A command needs at least a program's name.");
  const settings = Object.entries({ LC_ALL: "C", ...env }).map(([name, value]) => {
    if (!/^[A-Za-z_]\w*$/.test(name)) throw new RangeError(`${JSON.stringify(name)} cannot name a variable.`);
    return `${name}=${quote(value)}`;
  });
  return [
    ...(mergeOutput ? ["exec 2>&1"] : []),
    ...(cwd === undefined ? [] : [`CDPATH= cd -- ${quote(cwd)} || exit`]),
    `export PATH="$PATH:/usr/local/sbin:/usr/sbin:/sbin" ${settings.join(" ")}`,
    `exec ${commandLine(argv)}`,
  ].join("\n");
}
