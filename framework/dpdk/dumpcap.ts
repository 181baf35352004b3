import { randomBytes } from "node:crypto";
import { finished } from "node:stream/promises";
import { download } from "../remote/copy.ts";
import { describeExit } from "../remote/host.ts";
import { commandLine } from "../remote/quote.ts";
import { indentedTail, stop } from "../remote/run.ts";
import type { Cleanup } from "../support/cleanup.ts";
import { CommandError, type Crash, TestbedError } from "../support/errors.ts";
import { tailOf } from "../support/lines.ts";
import type { Log } from "../support/log.ts";
import { deferred, seconds, withTimeout } from "../support/wait.ts";
import { chooseCores } from "../topology/cores.ts";
import { CrashError } from "./crash/error.ts";
import { spawnMonitored } from "./crash/monitor.ts";
import { FLOATING_CPUS, type Sut } from "./eal.ts";
import { withMempoolOrder } from "./plugins.ts";

interface DumpcapRequest {
  /** The primary process's `--file-prefix`. */
  readonly prefix: string;
  readonly device: string;
  readonly filter?: string | undefined;
}

const LCORE_OPTION_SINCE = 24.07;
/** dumpcap probes the devices and maps the memory, as testpmd does. */
const START_TIMEOUT_FACTOR = 4;

/** Starts dpdk-dumpcap beside a primary process, and waits until it captures. `cleanup` owns it from its start. */
export async function startDumpcap(sut: Sut & { log: Log }, request: DumpcapRequest, cleanup: Cleanup) {
  const { host, installation, topology, timeouts, log } = sut;
  const { dumpcap } = installation.apps;
  if (dumpcap === undefined) throw new TestbedError(`There is no dpdk-dumpcap beside ${installation.apps.testpmd}.`);
  const file = `${topology.sut.workDir}/dumpcap-${randomBytes(4).toString("hex")}.pcapng`;
  // On a pipe, dumpcap would buffer the line that says that it is ready.
  const argv = [
    "stdbuf",
    "-oL",
    ...withMempoolOrder(installation, [dumpcap]),
    `--file-prefix=${request.prefix}`,
    ...placement(sut),
  ];
  // Without -p, dumpcap would turn promiscuous mode on, which changes what the port receives.
  argv.push("-p", "-i", request.device, ...(request.filter === undefined ? [] : ["-f", request.filter]), "-w", file);
  log.debug(`$ ${commandLine(argv)}`);

  let output = (): string => "";
  const ready = deferred<true>();
  const starting = spawnMonitored(host, argv, {
    name: "dpdk-dumpcap",
    program: dumpcap,
    log,
    root: true,
    mergeOutput: true,
    env: installation.env,
  }).then((child) => {
    child.stderr.resume();
    output = tailOf(child.stdout);
    // DPDK 22.11 prints "Capturing on" before it captures. The first count comes afterwards in every version.
    child.stdout.on("data", () => /Packets captured: /.test(output()) && ready.resolve(true));
    return { child, ended: Promise.all([child.exit, finished(child.stdout)]).then(([exit]) => exit) };
  });
  const failure = (what: string, crash?: Crash) => {
    const headline = `dpdk-dumpcap ${what} on ${host.name}.`;
    return crash ? new CrashError(headline, crash, output()) : new CommandError(headline + indentedTail(output()));
  };
  let hasStarted = false;
  let ending: Promise<void> | undefined;

  async function interrupt(): Promise<void> {
    const running = await starting.catch(() => undefined);
    if (!running) return;
    await running.child.kill("SIGINT");
    const exit = await withTimeout(timeouts.commandMs, running.ended, () => undefined);
    log.debug(output().trim());
    const crash = exit ? exit.crash : await running.child.killHung();
    if (!exit) await stop(running.child);
    if (!hasStarted || exit?.code === 0) return;
    throw failure(
      exit ? describeExit(exit) : `did not end within ${seconds(timeouts.commandMs)}, and was killed`,
      crash,
    );
  }
  /** Only the first call throws a failure. */
  const end = (): Promise<void> => (ending ? ending.catch(() => {}) : (ending = interrupt()));
  cleanup.defer(end);

  const { ended } = await starting;
  const timeoutMs = timeouts.commandMs * START_TIMEOUT_FACTOR;
  const outcome = await withTimeout(timeoutMs, Promise.race([ready.promise, ended]), () => undefined);
  if (outcome !== true) {
    await end();
    throw failure(
      outcome ? `${describeExit(outcome)} at its start` : `did not start within ${seconds(timeoutMs)}`,
      outcome?.crash,
    );
  }
  hasStarted = true;

  return {
    /** Downloads the capture file in its current state. */
    read: () => download(host, file, { root: true }),
    /** Ends the capture, and returns the number of frames that dumpcap dropped. */
    async end(): Promise<{ dropped: number }> {
      await end();
      return { dropped: Number(/received\/dropped on interface .*: \d+\/(\d+)/.exec(output())?.[1] ?? 0) };
    },
  };
}

/** Two processes must not use a pool under the same lcore id. testpmd's lcore 0 does not forward, so that id is free. */
function placement({ installation, topology, lcores }: Sut): string[] {
  if (!(Number.parseFloat(installation.version ?? "") >= LCORE_OPTION_SINCE)) return [];
  return [`--lcore=0@(${chooseCores({ cpus: topology.sut.cpus, allowed: lcores, count: FLOATING_CPUS }).join(",")})`];
}
