import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { checkCommand, type Host, stretched } from "../../remote/host.ts";
import { localHost } from "../../remote/local.ts";
import { pythonProgram, withInterpreter } from "../../remote/python.ts";
import { EXEC_ARGUMENTS, shell } from "../../remote/quote.ts";
import { indentedTail, stop } from "../../remote/run.ts";
import { TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { seconds, withTimeout } from "../../support/wait.ts";
import { Spawner } from "./spawner.ts";

const START_TIMEOUT_MS = 30_000;
/** The working folder of the programs in a sandbox. */
export const SCRATCH = "/run/scratch";
const TMPDIR = "/run";
const SPAWNER = "/run/spawner";

// DPDK keeps its run-time files under /var/run, and we keep ours under /run. Both are removed with the namespaces.
// The namespaces last as long as this shell. If its input closes without a line, our process was killed.
// The shell then kills every process in the lab, because not all of them exit when their input closes.
const HOLD = `trap '' PIPE
mount -t tmpfs -o mode=755 dts /run || exit
[ /var/run -ef /run ] || [ ! -d /var/run ] || mount --bind /run /var/run || exit
if [ "$1" = sandbox ]; then
  mkdir ${SCRATCH} || exit
  for folder in /sys/bus/pci/devices /dev/vfio; do [ ! -d $folder ] || mount -t tmpfs dts $folder || exit; done
fi
echo $$
read -r _ && exit
for pass in 1 2 3; do
  for process in /proc/[0-9]*; do
    [ $process != /proc/$$ ] && [ $process/ns/net -ef /proc/$$/ns/net ] && kill -s KILL \${process#/proc/}
  done
done`;

/** The sysctl settings that can block unprivileged user namespaces. */
const RESTRICTIONS = [
  {
    setting: "kernel.apparmor_restrict_unprivileged_userns",
    blocking: "1",
    allowing: "0",
    other: "give `unshare` an AppArmor profile with the `userns,` rule",
  },
  { setting: "kernel.unprivileged_userns_clone", blocking: "0", allowing: "1" },
  { setting: "user.max_user_namespaces", blocking: "0", allowing: "10000" },
  { setting: "user.max_net_namespaces", blocking: "0", allowing: "10000" },
  { setting: "user.max_mnt_namespaces", blocking: "0", allowing: "10000" },
];

export interface Placement {
  /** The node to make the namespaces on. Default: this machine. */
  readonly remote?: Host | undefined;
  /** Hides the PCI devices, and runs programs in a scratch folder. */
  readonly isSandbox?: boolean;
}

/** Creates network and mount namespaces with no route out. The returned host runs programs as root in them. */
export async function enterNamespaces(name: string, path: readonly string[], scope: Scope, placement: Placement = {}) {
  const { remote, isSandbox = false } = placement;
  const { timeoutScale } = scope;
  const outer = remote ?? localHost({ path, timeoutScale });
  let root = false;
  let held = await hold(outer, { root, isSandbox }, scope);
  // A remote node may forbid user namespaces, but there we have root.
  if (remote && held.pid === undefined) held = await hold(outer, { root: (root = true), isSandbox }, scope);
  if (held.pid === undefined)
    throw new TestbedError(
      remote ? `unshare failed:${indentedTail(held.output)}` : explainRefusal(held.output, readSetting),
    );

  const namespaces = root ? ["--net", "--mount"] : ["--user", "--net", "--mount", "--preserve-credentials"];
  const enter = ["nsenter", `--target=${held.pid}`, ...namespaces];
  const launcher = `export TMPDIR=${TMPDIR}; CDPATH= cd -- "$1" || exit; shift; ${EXEC_ARGUMENTS}`;
  const spawner = remote ? undefined : await startSpawner(outer, enter, { name, holder: held.pid }, scope);
  const inner = spawner && localHost({ path, timeoutScale, start: (command, env) => spawner.spawn(command, env) });
  const host: Host = {
    name,
    timeoutScale,
    async spawn(argv, { cwd = isSandbox ? SCRATCH : "/", ...options } = {}) {
      checkCommand(argv, options);
      if (inner && spawner.python) {
        return inner.spawn(withInterpreter(argv, spawner.python), { ...options, cwd, env: { ...options.env, TMPDIR } });
      }
      return outer.spawn([...enter, ...shell(launcher, cwd, ...argv)], { ...options, root });
    },
  };
  return { ...host, shellCommand: [...(root ? ["sudo"] : []), ...enter].join(" ") };
}

/** Does not wait until the spawner is ready. If it never is, the lab is only slower. */
async function startSpawner(outer: Host, enter: string[], lab: { name: string; holder: string }, { cleanup }: Scope) {
  const spawner = await outer.spawn([...enter, ...pythonProgram(new URL("spawner.py", import.meta.url), [SPAWNER])]);
  cleanup.defer(() => spawner.kill("SIGKILL").then(() => spawner.exit));
  // Only this user can follow that link.
  return new Spawner(spawner, `/proc/${lab.holder}/root${SPAWNER}`, lab.name);
}

/** Starts the process that holds the namespaces. Without `pid`, `output` says why it did not start. */
async function hold(host: Host, { root, isSandbox }: { root: boolean; isSandbox: boolean }, scope: Scope) {
  const { cleanup, timeoutScale } = scope;
  const timeoutMs = stretched(START_TIMEOUT_MS, timeoutScale);
  const unshare = ["unshare", ...(root ? [] : ["--user", "--map-root-user"]), "--net", "--mount"];
  const holder = await host.spawn([...unshare, ...shell(HOLD, isSandbox ? "sandbox" : "lab")], {
    root,
    mergeOutput: true,
  });
  cleanup.defer(async () => {
    holder.stdin.end("\n");
    await withTimeout(timeoutMs, holder.exit, () => stop(holder));
  });

  let output = "";
  const readPid = async (): Promise<string | undefined> => {
    for await (const line of createInterface({ input: holder.stdout })) {
      if (/^\d+$/.test(line)) return line;
      output += `${line}\n`;
    }
    return undefined;
  };
  const pid = await withTimeout(timeoutMs, readPid(), () => {
    throw new TestbedError(
      `Timed out after ${seconds(timeoutMs)} waiting for unshare to make the namespace lab.${indentedTail(output)}\n` +
        "On a slow machine, raise DTS_TIMEOUT_SCALE.",
    );
  });
  holder.stdout.resume();
  return { pid, output };
}

export function explainRefusal(output: string, read: (setting: string) => string | undefined): string {
  const what = `Cannot make the namespace lab:${indentedTail(output)}\n`;
  if (/(?:unshare|mount): not found/.test(output)) return `${what}Install the packages util-linux and mount.`;

  const vmLab = "use the VM lab (`npm run start:vm`)";
  const found = RESTRICTIONS.find(({ setting, blocking }) => read(setting) === blocking);
  const [cause, ...ways] = found
    ? [
        `${found.setting} is ${found.blocking}`,
        `run \`sudo sysctl ${found.setting}=${found.allowing}\``,
        found.other,
        vmLab,
      ]
    : [
        `none of ${RESTRICTIONS.map(({ setting }) => setting).join(", ")} blocks them, so a container or a security module does`,
        "start the container with `--security-opt seccomp=unconfined --security-opt apparmor=unconfined`",
        vmLab,
      ];
  const list = ways.flatMap((way) => (way ? [`\n  - ${way}`] : [])).join("");
  return `${what}User namespaces are blocked here: ${cause}. Do one of these:${list}`;
}

function readSetting(setting: string): string | undefined {
  try {
    return readFileSync(`/proc/sys/${setting.replace(".", "/")}`, "utf8").trim();
  } catch {
    return undefined;
  }
}
