import { SBIN } from "../../support/sbin.ts";
import { checkCommand, type SpawnOptions } from "../host.ts";
import { commandLine, EXEC_ARGUMENTS, quote } from "../quote.ts";

/**
 * The input that turns a POSIX shell into the program, set up as `Host.spawn` promises, without another process. First
 * it prints `NONCE:go` on both outputs, on the standard one with its line of /proc/PID/stat.
 *
 * It is one line. So the shell has read all of it when the mark invites the program's own input, and a start-up file
 * that takes a line cannot leave the rest of some argument to be run as commands.
 */
export function launchScript(nonce: string, argv: readonly string[], { env, cwd, mergeOutput }: SpawnOptions): string {
  checkCommand(argv, { env });
  const settings = Object.entries({ LC_ALL: "C", ...env }).map(([name, value]) => `${name}=${quote(value)}`);
  const steps = [
    // A shell begins with a space, a tab and a newline in IFS.
    "dts_newline=${IFS#??}",
    "read -r dts_stat </proc/$$/stat",
    `printf '%s:go %s\\n' ${nonce} "$dts_stat"`,
    `printf '%s:go\\n' ${nonce} >&2`,
    ...(mergeOutput ? ["exec 2>&1"] : []),
    ...(cwd === undefined ? [] : [`CDPATH= cd -- ${quote(cwd)} || exit`]),
    `export PATH="$PATH:${SBIN.join(":")}" ${settings.join(" ")}`,
    `set -- ${commandLine(argv)}`,
    EXEC_ARGUMENTS,
  ];
  // A newline can only be inside single quotes.
  return `${steps.join("; ").replaceAll("\n", () => `'"$dts_newline"'`)}\n`;
}
