import type { Host } from "../../remote/host.ts";
import { shell } from "../../remote/quote.ts";
import { attempt } from "../../remote/run.ts";
import { taggedLines } from "../../support/tagged.ts";

// Arguments: the pid that was started, and whether it is a wrapper. A wrapper may become the app, as valgrind does, or
// start it as a child, as perf does. The app is then the last descendant that has several threads.
const LOCATE = String.raw`app=$1 generation=$1
while [ -n "$2" ] && [ -n "$generation" ]; do
  parents=$generation generation=
  for parent in $parents; do
    ! grep -qsE '^Threads:.([2-9]|[0-9]{2,})$' /proc/$parent/status || app=$parent
    generation=$generation$(grep -ls "^PPid:.$parent$" /proc/[0-9]*/status | sed 's|/proc/| |; s|/status||' | tr -d '\n')
  done
done
echo pid $app
echo tracer $(cat /proc/$(sed -n 's/^TracerPid:.//p' /proc/$app/status)/comm)`;

export interface Located {
  /** The app's own pid, under a wrapper too. */
  readonly pid: bigint;
  /** Whether gdb or lldb is attached. A tracer such as strace does not count, because it never holds the app. */
  readonly hasDebugger: boolean;
}

/** Finds a running app on its node. If the node cannot be asked, the answer is the pid that was started. */
export async function locate(host: Host, started: bigint, isWrapper: boolean): Promise<Located> {
  const argv = shell(LOCATE, String(started), isWrapper ? "wrapper" : "");
  const result = await attempt(host, argv, { root: true, label: "Looking for a debugger" }).catch(() => undefined);
  const all = taggedLines(result?.stdout ?? "");
  return { pid: BigInt(all("pid")[0] ?? started), hasDebugger: /gdb|lldb/.test(all("tracer")[0] ?? "") };
}
