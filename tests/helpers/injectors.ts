// Real faults for a running testbed, each made from outside the run. The host is a lab's own: `labHost` or a guest's.
import { readFileSync, readlinkSync } from "node:fs";
import { ensureIp } from "../../framework/debian/iproute.ts";
import type { Host } from "../../framework/remote/host.ts";
import { localHost } from "../../framework/remote/local.ts";
import { shell } from "../../framework/remote/quote.ts";
import { run } from "../../framework/remote/run.ts";
import { silentLog } from "../../framework/support/log.ts";
import { markedPids } from "./leftovers.ts";
import type { Project } from "./project.ts";

/** A host inside each namespace lab that a project's run has now, except the sandboxes. */
export function labHosts(project: Project): Host[] {
  const isHolder = (pid: string) => {
    try {
      const isApart = readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync("/proc/self/ns/net");
      return isApart && readFileSync(`/proc/${pid}/cmdline`, "utf8").match(/mount -t tmpfs[^]*\0lab\0$/);
    } catch {
      return false;
    }
  };
  return markedPids(project).filter(isHolder).map(hostIn);
}

export const labHost = (project: Project): Host | undefined => labHosts(project)[0];

function hostIn(pid: string): Host {
  const prefix = ["nsenter", `--target=${pid}`, "--user", "--net", "--mount", "--preserve-credentials"];
  const name = `lab ${pid}`;
  const findIp = () => ensureIp({ log: silentLog, signal: new AbortController().signal });
  return { name, spawn: async (...command) => localHost({ name, prefix, path: await findIp() }).spawn(...command) };
}

/** For each program, a pattern that matches one whole argument of only that program. */
const MARKS = { testpmd: "--file-prefix=.*", agent: ".*PACKET_AUXDAT[A].*", nodeAgent: ".*module[.]main().*" };

// A namespace lab sees all of this machine's processes, and only those in its own network namespace are its own.
const SIGNAL = `for file in $(grep -lsaxz -e "$2" /proc/[0-9]*/cmdline); do
  process=\${file%/cmdline}
  read -r name 2>/dev/null <$process/comm && [ $process/ns/net -ef /proc/$$/ns/net ] || continue
  case $name in *testpmd* | python*) kill -s "$1" \${process#/proc/} && echo ;; esac
done; exit 0`;

/** SEGV or KILL is a crash and STOP a hang. Returns whether there was such a process. */
export async function signal(host: Host, program: keyof typeof MARKS, name: "SEGV" | "KILL" | "STOP" | "CONT") {
  return (await run(host, shell(SIGNAL, name, MARKS[program]), { root: true })) !== "";
}

/** `setLink(host, "sut0", "down", "up")` is a flap. The other end of a veth loses its carrier. */
export async function setLink(host: Host, name: string, ...states: ("up" | "down")[]) {
  const input = states.map((state) => `link set dev ${name} ${state}\n`).join("");
  await run(host, ["ip", "-batch", "-"], { root: true, input });
}

const FLOOD = `import socket, sys
out = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
out.bind((sys.argv[1], 0))
for _ in range(50000):
    try: out.send(b"\\xff" * 6 + b"\\x02" * 6 + b"\\x88\\xb5" + bytes(1400))
    except OSError: pass`;

/** Sends more out of the SUT's end of a veth than the traffic agent's socket holds, while that agent is stopped. */
export async function overflowCapture(host: Host, name: string) {
  await signal(host, "agent", "STOP");
  await run(host, ["python3", "-I", "-S", "-c", FLOOD, name], { root: true }).finally(() =>
    signal(host, "agent", "CONT"),
  );
}

const FILL = `[ "$(stat -f -c %T "$1")" = tmpfs ] || { echo "$1 is not on a tmpfs" >&2; exit 1; }
cat /dev/zero >"$1/filler" 2>/dev/null; exit 0`;

/** Fills a small tmpfs, and returns a function that frees it. */
export async function fill(host: Host, folder: string) {
  await run(host, shell(FILL, folder), { root: true });
  return () => run(host, ["rm", "--", `${folder}/filler`], { root: true });
}

/** Fills a node's own tmpfs, such as its /run, having first made it small. */
export async function shrinkAndFill(host: Host, mount: string) {
  const resize = (size: string) => run(host, ["mount", "-o", `remount,size=${size}`, mount], { root: true });
  await resize("4m");
  const free = await fill(host, mount);
  return () => free().then(() => resize("50%"));
}
