import { basename } from "node:path";
import { VIRTUAL_DRIVERS } from "../drivers/virtual.ts";
import type { Host } from "../remote/host.ts";
import { run } from "../remote/run.ts";
import { type CommandOption, commandOptions } from "../support/command-options.ts";
import { TestbedError } from "../support/errors.ts";
import { chooseCores } from "../topology/cores.ts";
import type { SutPort, Topology } from "../topology/topology.ts";
import type { Installation } from "./installation.ts";

/** Everything that is needed to start a DPDK app on the SUT, as plain data. */
export interface DpdkEnvironment {
  readonly topology: Topology;
  readonly installation: Installation;
  readonly lcores: readonly number[];
  readonly memoryChannels: number;
  /** Set if the SUT has no hugepages, but a primary process can be given ordinary files in their place. */
  readonly emulatesHugepages?: boolean;
  /** The test run's `eal_args`. */
  readonly ealArguments?: readonly string[];
  /** The test run's `testpmd_args`. */
  readonly testpmdArguments?: readonly string[];
  /** The test run's `testpmd_wrapper`, and the folder in which it runs. */
  readonly wrapper?: { readonly words: readonly string[]; readonly cwd?: string | undefined } | undefined;
  /** Set with `--debug`. `asRoot` goes before a command that the user runs, to run it as root on the SUT. */
  readonly debug?: { readonly asRoot: string };
  readonly timeouts: { readonly commandMs: number; readonly linkMs: number; readonly scale: number };
}

export interface Sut extends DpdkEnvironment {
  readonly host: Host;
}

export interface EalOptions {
  /** The number of lcores, the main one included. They are numbered from 0 and placed near the ports. Default 2. */
  cores?: number;
  /** The links whose SUT ports the app takes, by index. Default: all. */
  links?: readonly number[];
  /**
   * Selects the ports with `-b` in place of `-a`: EAL takes all ports except those of these links. Every PCI device
   * that is not a linked port is blocked too.
   */
  blockedLinks?: readonly number[];
  /** Further devices, each a whole `--vdev` value. */
  vdevs?: readonly string[];
  memoryChannels?: number;
  /** Lets a secondary process, such as dpdk-dumpcap, attach. */
  allowSecondary?: boolean;
  /** Opens the app's telemetry socket. */
  telemetry?: boolean;
  /** Virtual drivers to load beside those of the ports and `vdevs`, such as `net_tap`: for `port attach`. */
  drivers?: readonly string[];
  /** Loads every driver of an installed DPDK, which takes longer. */
  allDrivers?: boolean;
  /** Any other EAL arguments, one word each. */
  extraArguments?: readonly string[];
}

export const DEFAULT_CORES = 2;
/** Without hugepages nothing is measured, so lcores may move among this many CPUs to avoid the user's own work. */
export const FLOATING_CPUS = 8;

/** The links whose SUT ports an app takes, by index. */
export function linksOf({ topology }: DpdkEnvironment, { links, blockedLinks = [] }: EalOptions): number[] {
  const missing = [...(links ?? []), ...blockedLinks].find((index) => !topology.links[index]);
  if (missing !== undefined)
    throw new RangeError(`There is no link ${missing}: this test run has ${topology.links.length}.`);
  return (links ?? [...topology.links.keys()]).filter((index) => !blockedLinks.includes(index));
}

export const portsOf = (environment: DpdkEnvironment, options: EalOptions): SutPort[] =>
  linksOf(environment, options).flatMap((index) => environment.topology.links[index]?.sut ?? []);

/** The testbed removes the files of every prefix that begins with its work folder's name. */
export const filePrefix = ({ topology }: DpdkEnvironment, tag: string): string =>
  `${basename(topology.sut.workDir)}-${tag}`;

/** Whether an app that is a primary process must be started by `withEmulatedHugepages`. */
export const needsEmulatedHugepages = (environment: DpdkEnvironment, options: EalOptions): boolean =>
  environment.emulatesHugepages === true && options.allowSecondary === true;

interface Placement {
  readonly prefix: string;
  readonly memoryMb: number;
  readonly pciDevices?: readonly string[] | undefined;
  /** Set for a secondary process: the id of its main lcore. */
  readonly secondaryLcore?: number | undefined;
}

export function ealArguments(
  environment: DpdkEnvironment,
  options: EalOptions,
  { prefix, memoryMb, pciDevices, secondaryLcore }: Placement,
): string[] {
  const isSecondary = secondaryLcore !== undefined;
  const isEmulated = needsEmulatedHugepages(environment, options);
  const { topology, installation } = environment;
  const ports = portsOf(environment, options);
  const pciPorts = ports.filter((port) => port.vdev === undefined);
  const vdevs = [...ports.filter((port) => port.vdev !== undefined).map(withDevargs), ...(options.vdevs ?? [])];
  // Emulated hugepages are not contiguous in physical memory.
  const iovaMode = isEmulated ? "va" : topology.iovaMode;
  const extra = extraOptions(environment, options);
  // From 25.11 on, EAL refuses an option that is given twice.
  const unlessGiven = (name: string, words = [name]) => (extra.some((option) => option.name === name) ? [] : words);
  return [
    ["--lcores", lcoreMap(environment, options.cores ?? DEFAULT_CORES, ports[0]?.numa, secondaryLcore)],
    ["-n", String(options.memoryChannels ?? environment.memoryChannels)],
    [`--file-prefix=${prefix}`],
    options.telemetry ? [] : ["--no-telemetry"],
    isSecondary ? unlessGiven("--proc-type", ["--proc-type=secondary"]) : [],
    topology.hasHugepages || isEmulated ? [] : ["--no-huge", ...unlessGiven("-m", ["-m", String(memoryMb)])],
    isEmulated && ports.some(sharesMemory) ? unlessGiven("--single-file-segments") : [],
    topology.hasHugepages || options.allowSecondary ? [] : unlessGiven("--no-shconf"),
    iovaMode ? unlessGiven("--iova-mode", [`--iova-mode=${iovaMode}`]) : [],
    // EAL takes a PCI device's arguments only with -a, which cannot be combined with a block list.
    options.blockedLinks ? blockAllBut(pciPorts, pciDevices) : allowOnly(pciPorts.map(withDevargs)),
    // A secondary process asks the primary for its virtual devices.
    isSecondary ? [] : vdevs.map((vdev) => `--vdev=${vdev}`),
    installation.ealArguments,
    extra.flatMap(({ words }) => words),
  ].flat();
}

const sharesMemory = ({ dpdkDriver }: SutPort): boolean => VIRTUAL_DRIVERS[dpdkDriver]?.sharesMemory === true;

const withDevargs = ({ device, vdev = device, devargs }: SutPort): string => (devargs ? `${vdev},${devargs}` : vdev);

const REPEATABLE = ["--log-level", "--trace", "--vdev", "-d", "--driver-path", "--pagesz-mem"];
/** The framework decides on these. */
const ALWAYS_GIVEN = ["-v", "--no-telemetry"];
const BARRING_SECONDARY = ["--in-memory", "--no-shconf", "--huge-unlink"];

/** The test run's options, then the caller's. The caller's options win. */
function extraOptions(
  environment: DpdkEnvironment,
  { extraArguments = [], allowSecondary }: EalOptions,
): CommandOption[] {
  const own = commandOptions(extraArguments);
  const replaced = new Set([
    ...own.map(({ name }) => name).filter((name) => !REPEATABLE.includes(name)),
    ...ALWAYS_GIVEN,
    ...(allowSecondary ? BARRING_SECONDARY : []),
  ]);
  return [...commandOptions(environment.ealArguments ?? []).filter(({ name }) => !replaced.has(name)), ...own];
}

/** By default EAL takes every device that it can. That includes a bifurcated management NIC, which needs no binding. */
export const allowOnly = (addresses: readonly string[]): string[] =>
  addresses.length > 0 ? addresses.flatMap((address) => ["-a", address]) : ["--no-pci"];

function blockAllBut(ports: readonly SutPort[], pciDevices: readonly string[] = []): string[] {
  const addresses = ports.map(({ device }) => device);
  if (addresses.length === 0) return ["--no-pci"];
  // If the list lacks our own ports, it may also lack devices that must be blocked.
  const unlisted = addresses.find((address) => !pciDevices.includes(address));
  if (unlisted) throw new TestbedError(`No block list is safe: ${unlisted} is not among the SUT's PCI devices.`);
  return pciDevices.flatMap((address) => (addresses.includes(address) ? [] : ["-b", address]));
}

/** Every PCI device that EAL would see, for `blockedLinks`. */
export async function listPciDevices({ host, timeouts }: Sut): Promise<string[]> {
  const listing = await run(host, ["ls", "-1", "/sys/bus/pci/devices"], { timeoutMs: timeouts.commandMs });
  return listing.split("\n").filter(Boolean);
}

/** Unlike `-l`, `--lcores` reaches CPUs past RTE_MAX_LCORE, and lets lcores share a CPU on a small machine. */
function lcoreMap({ topology, lcores }: DpdkEnvironment, count: number, numa: number | undefined, first = 0): string {
  const isFloating = !topology.hasHugepages && lcores.length === 0;
  const cpus = chooseCores({
    cpus: topology.sut.cpus,
    allowed: lcores,
    numa,
    count: isFloating ? FLOATING_CPUS : count,
  });
  const place = (lcore: number): string => (isFloating ? `(${cpus.join(",")})` : String(cpus[lcore % cpus.length]));
  return Array.from({ length: count }, (_, lcore) => `${first + lcore}@${place(lcore)}`).join(",");
}
