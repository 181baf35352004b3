import { randomBytes } from "node:crypto";
import { describeExit } from "../../remote/host.ts";
import { commandLine } from "../../remote/quote.ts";
import { attempt, indentedTail } from "../../remote/run.ts";
import { CommandError, DeviceError, TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { seconds } from "../../support/wait.ts";
import { chooseCores } from "../../topology/cores.ts";
import { DEFAULT_CORES, ealArguments, filePrefix, type Sut } from "../eal.ts";
import { backtraceOf } from "../crash/error.ts";
import { monitoredHost } from "../crash/monitor.ts";
import { type CryptoTarget, describeTarget } from "./drivers.ts";
import { ANSWER_NAME } from "./known-answers.ts";
import { type CryptoOperation, describeOperation, operationArguments } from "./operation.ts";

export const APP = "test-crypto-perf";

/** One run of dpdk-test-crypto-perf, with one worker core on one device. */
export interface Job {
  readonly target: CryptoTarget;
  readonly operation: CryptoOperation;
  readonly mode: "throughput" | "latency" | "verify";
  readonly bufferBytes: number;
  readonly operations: number;
  readonly burstSize?: number | undefined;
  /** The file of known answers, for `verify`. */
  readonly vectorFile?: string;
  /** How long the operations may take, in addition to the app's start-up. */
  readonly workMs?: number;
}

/** The device's capabilities do not list an algorithm, or not with these sizes. */
export class Unsupported extends DeviceError {}
/** EAL has no driver for the virtual device. */
export class NoDriver extends TestbedError {}

const START_TIMEOUT_FACTOR = 2;
/** The app's pool has 8192 operations, each with its buffer. A latency run also keeps a record of every operation. */
const memoryMb = ({ bufferBytes, mode, operations }: Job): number =>
  64 + Math.ceil((8192 * (bufferBytes + 1024) + (mode === "latency" ? 24 * operations : 0)) / 2 ** 20);

/** Printed once the device has been found, just before it is configured. */
const DEVICE_FOUND = /^Allocated .*pool/m;

/** Runs a job and returns the app's output. A fault of the device throws a DeviceError. */
export async function runJob(sut: Sut, job: Job, { log, signal }: Pick<Scope, "log" | "signal">): Promise<string> {
  const { host, installation, timeouts } = sut;
  const argv = commandOf(sut, job);
  log.debug(`$ ${commandLine(argv)}`);
  const timeoutMs = timeouts.commandMs * START_TIMEOUT_FACTOR + (job.workMs ?? 0);
  const device = describeTarget(job.target);
  const work = `${job.operations} operations of ${describeOperation(job.operation)} on ${job.bufferBytes} bytes`;

  let hasFoundDevice = false;
  const onLine = (line: string): void => void (hasFoundDevice ||= DEVICE_FOUND.test(line));
  const options = { root: true, mergeOutput: true, env: installation.env, label: `dpdk-${APP}` };
  const outcome = await attempt(
    monitoredHost(host, { name: `dpdk-${APP}`, program: installation.apps[APP], log }),
    argv,
    { ...options, timeoutMs, signal, onLine },
  ).catch((error: unknown) => {
    // The app polls forever for an operation that the device has lost.
    if (!hasFoundDevice || !(error instanceof CommandError)) throw error;
    throw new DeviceError(`${device} did not finish ${work} within ${seconds(timeoutMs)}.`, { cause: error });
  });
  const output = outcome.stdout;
  log.debug(output.trimEnd());

  if (output.includes("does not support capabilities requested"))
    throw new Unsupported(`${device} does not offer ${describeOperation(job.operation)}`);
  if (outcome.code === 0) return output;
  if (output.includes("failed to parse device")) throw new NoDriver(`this DPDK has no ${job.target.driver} driver`);
  const ending = `dpdk-${APP} ${describeExit(outcome)} on ${host.name}.${indentedTail(output)}${backtraceOf(outcome)}`;
  if (/Cannot (?:allocate|create pool)/.test(output)) throw new TestbedError(`Memory ran out: ${ending}`);
  if (output.includes("Failed to initialise requested crypto device"))
    throw new DeviceError(`${device} did not start: ${ending}`);
  throw DEVICE_FOUND.test(output) ? new DeviceError(`${device} failed ${work}: ${ending}`) : new CommandError(ending);
}

function commandOf(sut: Sut, job: Job): string[] {
  const { installation, topology } = sut;
  const app = installation.apps[APP];
  if (app === undefined) throw new TestbedError(`There is no dpdk-${APP} beside ${installation.apps.testpmd}.`);
  const { driver, pci, numa } = job.target;
  const near = { cpus: topology.sut.cpus, allowed: sut.lcores, numa, count: DEFAULT_CORES };
  const eal = ealArguments(
    pci ? { ...sut, lcores: chooseCores(near) } : sut,
    { links: [], vdevs: pci ? [] : [`${driver}0`] },
    { prefix: filePrefix(sut, `crypto${randomBytes(3).toString("hex")}`), memoryMb: memoryMb(job) },
  );
  return [
    // With line buffering, the output shows how far the app got even if it has to be killed.
    ["stdbuf", "-oL", app],
    eal.flatMap((word) => (pci && word === "--no-pci" ? ["-a", pci] : word)),
    ["--", `--ptest=${job.mode}`, `--devtype=${driver}`, "--silent", ...operationArguments(job.operation)],
    [`--buffer-sz=${job.bufferBytes}`, `--total-ops=${job.operations}`],
    job.burstSize === undefined ? [] : [`--burst-sz=${job.burstSize}`],
    job.vectorFile === undefined ? [] : [`--test-name=${ANSWER_NAME}`, `--test-file=${job.vectorFile}`],
  ].flat();
}
