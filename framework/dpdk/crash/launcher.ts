import { readFileSync } from "node:fs";
import { PYTHON } from "../../remote/python.ts";
import { EXEC_ARGUMENTS, shell } from "../../remote/quote.ts";
import { hookLibrary } from "./hook.ts";
import { START_NOTICE_FORMAT } from "./notices.ts";

// Arguments: the hook as a printf format, the tracer's source, whether to merge the outputs, the program, its command.
// The notices go to descriptor 8, which is the original standard error.
// The hook's file is deleted at once, and lives on as descriptor 9. Its path holds the pid and not `self`, so that the
// program's children and gdb find the same file. `-x` is false on a file system that is mounted noexec.
// A program with no dynamic loader cannot preload the hook, so it gets the tracer.
const SCRIPT = String.raw`hook=$1 tracer=$2 program=$(command -v -- "$4")
exec 8>&2; [ -z "$3" ] || exec 2>&1
shift 4; ulimit -S -c 0
printf '${START_NOTICE_FORMAT}' $$ >&8
open_hook() {
  for folder in "$TMPDIR" /dev/shm /tmp /var/tmp; do
    file=$folder/.dts-crash-hook.$$
    [ -n "$folder" ] && (umask 077; set -C; printf "$hook" >"$file") || continue
    chmod 555 "$file" && [ -x "$file" ] && command exec 9<"$file"
    rm -f -- "$file"
    [ -x /proc/$$/fd/9 ] && return
  done 2>/dev/null
  false
}
if [ ! -f "$program" ] || [ ! -x "$program" ]; then :
elif [ -e /lib64/ld-linux-x86-64.so.2 ] && head -c 4096 -- "$program" | grep -qa -e '^#!/' -e /ld-linux-x86-64 && open_hook
then export LD_PRELOAD="$LD_PRELOAD${"$"}{LD_PRELOAD:+:}/proc/$$/fd/9"
elif command -v ${PYTHON} >/dev/null; then set -- ${PYTHON} -I -S -c "$tracer" "$program" "$@"
fi
${EXEC_ARGUMENTS}`;

export interface HookOptions {
  mergeOutput?: boolean;
  /** The program that `argv` becomes, if `argv` begins with a wrapper such as stdbuf. */
  program?: string;
  /** Shortens EAL's measurement of the TSC and vhost's wait at exit. Only for a testpmd whose speed is not measured. */
  shortensWaits?: boolean;
}

const hookFormats = new Map<boolean, string>();
let tracer: string | undefined;

/** The command that becomes `argv`, with the same pid, and with the crash hook or the tracer in place. */
export function withCrashHook(
  argv: readonly string[],
  { mergeOutput, program = argv[0] ?? "", shortensWaits = false }: HookOptions,
): string[] {
  const hook =
    hookFormats.get(shortensWaits) ?? [...hookLibrary(shortensWaits)].map((byte) => `\\${byte.toString(8)}`).join("");
  hookFormats.set(shortensWaits, hook);
  tracer ??= readFileSync(new URL("tracer.py", import.meta.url), "utf8");
  return shell(SCRIPT, hook, tracer, mergeOutput ? "merge" : "", program, ...argv);
}
