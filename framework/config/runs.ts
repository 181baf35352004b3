import { quote } from "../support/quote-text.ts";
import type { ArgumentsField } from "./arguments.ts";
import { readBuild } from "./build.ts";
import { readCoreList } from "./cores.ts";
import { readEalArguments, readTestpmdArguments, readWrapper } from "./dpdk-arguments.ts";
import { type Field, refuseRepeats } from "./field.ts";
import { type NamedLink, resolveLinks } from "./links.ts";
import type { DpdkConfig, NodeConfig, TestRun } from "./model.ts";
import type { KnownNode } from "./nodes.ts";
import { readPerfGenerator } from "./perf-generator.ts";
import type { CommonRunInput } from "./run-schema.ts";
import { selectSuites } from "./selection.ts";
import type { LoadContext } from "./variables.ts";

/** A run's entry. The parts that differ between config formats are already read. */
export interface RunEntry {
  readonly field: Field<CommonRunInput>;
  readonly sut?: KnownNode;
  readonly tg?: KnownNode;
  readonly links: readonly NamedLink[];
  /** Settings that older formats put on the SUT node. The run's own `dpdk` wins. */
  readonly sutDefaults: Omit<DpdkConfig, "build">;
}

const BACKENDS = { ssh: "reached by SSH", namespace: "in the namespace lab", vm: "in the VM lab" };

export function readRuns(entries: readonly RunEntry[], context: LoadContext): TestRun[] {
  const names = entries.map(({ field }) => field.get("name"));
  refuseRepeats(names, "the run name");
  const unnamed = new Set(names.flatMap((name, index) => (name.isGiven ? [] : [`run-${index + 1}`])));
  for (const name of names) {
    if (unnamed.has(name.value ?? "")) name.fault(`the run name ${name.shown} belongs to a run that has no name key.`);
  }
  return entries.flatMap((entry, index) => readRun(entry, names[index]?.value ?? `run-${index + 1}`, context) ?? []);
}

function readRun(entry: RunEntry, name: string, context: LoadContext): TestRun | undefined {
  const { field } = entry;
  const sut = entry.sut && withKeepVm(entry.sut.config, context);
  // With no link there is nothing for a TG to do, so it is not contacted.
  const tg = entry.links.length > 0 ? entry.tg : undefined;
  refuseWhatCannotRun({ ...entry, tg });

  const kinds = {
    func: field.get("func").value ?? true,
    perf: field.get("perf").value ?? false,
    crypto: field.get("crypto").value ?? false,
  };
  const backend = entry.sut?.hasBackend ? sut?.backend.kind : undefined;
  const rest: Omit<TestRun, "name" | "sut"> = {
    tg: tg?.config,
    links: resolveLinks(entry.links, { sut, tg: tg?.config }),
    dpdk: readDpdk(entry, kinds, context),
    suites: selectSuites(field, kinds, context),
    skipSmokeTests: context.variables.get("DTS_SKIP_SMOKE_TESTS").value ?? field.get("skip_smoke_tests").value ?? false,
    kinds,
    useVirtualFunctions: field.get("use_virtual_functions").value ?? false,
    randomSeed: context.variables.get("DTS_RANDOM_SEED").value ?? field.get("random_seed").value,
    perfGenerator: readPerfGenerator(field.get("perf_traffic_generator"), backend),
  };
  if (!Object.values(kinds).includes(true))
    field.get("func").warn("func, perf and crypto are all off, so no case runs.");
  return sut && { name, sut, ...rest };
}

function withKeepVm(node: NodeConfig, { variables }: LoadContext): NodeConfig {
  if (node.backend.kind !== "vm" || !variables.get("DTS_KEEP_VM").value) return node;
  return { ...node, backend: { ...node.backend, isKept: true } };
}

function readDpdk({ field, sut, sutDefaults }: RunEntry, kinds: TestRun["kinds"], context: LoadContext): DpdkConfig {
  const { variables } = context;
  const dpdk = field.get("dpdk");
  const [lcores, vdevs] = [dpdk.get("lcores"), eitherPlace(dpdk.get("vdevs"), field.get("vdevs"))];
  const build = eitherPlace(dpdk.get("build"), field.get("dpdk_build"));
  const wrapper = fromEither(readWrapper, dpdk.get("testpmd_wrapper"), variables.get("DTS_TESTPMD_WRAPPER"));
  const isDebug = variables.get("DTS_DEBUG").value || wrapper?.some((word) => /(?:^|\/)gdbserver$/.test(word));
  return {
    lcores: lcores.isGiven ? readCoreList(lcores) : sutDefaults.lcores,
    memoryChannels: dpdk.get("memory_channels").value ?? sutDefaults.memoryChannels,
    vdevs: vdevs.isGiven ? vdevs.values() : sutDefaults.vdevs,
    ealArguments: fromEither(readEalArguments, dpdk.get("eal_args"), variables.get("DTS_EAL_ARGS")),
    testpmdArguments: fromEither(readTestpmdArguments, dpdk.get("testpmd_args"), variables.get("DTS_TESTPMD_ARGS")),
    testpmdWrapper: wrapper,
    isDebug: isDebug || undefined,
    build: readBuild(build, sut?.hasBackend ? sut.config : undefined, kinds, context),
  };
}

/** The variable replaces the file's arguments. The file's arguments are still checked. */
function fromEither(
  read: (given: ArgumentsField) => string[] | undefined,
  inFile: ArgumentsField,
  variable: ArgumentsField,
) {
  const [own, replacement] = [read(inFile), read(variable)];
  return variable.isGiven ? replacement : own;
}

function eitherPlace<T>(inDpdk: Field<T>, older: Field<T>): Field<T> {
  if (inDpdk.isGiven && older.isGiven)
    older.faultAtKey(`${older.label} and dpdk.${inDpdk.label} are the same setting. Keep one.`);
  return older.isGiven ? older : inDpdk;
}

function refuseWhatCannotRun({ field, sut, tg }: RunEntry): void {
  for (const node of [sut, tg]) {
    const os = node?.field.get("os");
    if (os?.value && os.value !== "linux") os.fault(`os is ${os.value}, and a test run can use only linux nodes.`);
  }
  if (!sut?.hasBackend) return;
  const { backend } = sut.config;
  if (tg?.hasBackend && tg.config.backend.kind !== backend.kind) {
    const where = (node: NodeConfig) => `${quote(node.name)} is ${BACKENDS[node.backend.kind]}`;
    field
      .child("traffic_generator_node")
      .fault(`no cable can join these nodes: ${where(sut.config)}, and ${where(tg.config)}.`);
  }
  const virtualFunctions = field.get("use_virtual_functions");
  if (virtualFunctions.value && (backend.kind === "namespace" || (backend.kind === "vm" && backend.nic !== "igb"))) {
    const lab = backend.kind === "vm" ? `the VM lab's ${backend.nic} NIC` : "the namespace lab";
    virtualFunctions.fault(`use_virtual_functions needs SR-IOV, which ${lab} does not have.`);
  }
}
