import { commandOptions } from "../support/command-options.ts";
import { quote } from "../support/quote-text.ts";
import { type ArgumentsField, commaHint, readWords, SEVERAL_WORDS } from "./arguments.ts";

/** Options that a test run cannot give, and what to do instead. */
type Refusals = readonly (readonly [names: string, reason: string])[];

const NO_HELP = ["-h --help", "the program would print its usage and end."] as const;

const EAL_REFUSALS: Refusals = [
  ["--", "it ends EAL's arguments. Put testpmd's in testpmd_args."],
  [
    "-l --lcores -c --coremask --main-lcore -R --remap-lcore-ids -s --service-coremask -S --service-corelist",
    "each case chooses its lcores. To limit the CPUs, set dpdk.lcores.",
  ],
  ["-n --memory-channels", "set dpdk.memory_channels instead."],
  [
    "-a --allow -b --block -w --no-pci -A --no-auto-probing --auto-probing",
    "the devices come from port_topology. To pass device arguments, set devargs on the port.",
  ],
  ["--file-prefix --proc-type", "each app is a primary process with a file prefix of its own."],
  ["--no-huge", "the framework adds it where the SUT has no hugepages."],
  ["--telemetry", "each app is started with --no-telemetry, unless its case asks for telemetry."],
  NO_HELP,
];

const TESTPMD_REFUSALS: Refusals = [
  ["--", "the framework puts it between EAL's arguments and these. Put EAL's in eal_args."],
  ["-a --auto-start --tx-first --disable-device-start", "each case decides when the ports and the forwarding start."],
  ["--forward-mode", "each case chooses its forwarding mode."],
  ["--portmask --portlist --nb-ports --port-topology", "the ports and their pairing come from port_topology."],
  ["--coremask --nb-cores", "each case chooses its lcores. To limit the CPUs, set dpdk.lcores."],
  ["--cmdline-file --cmdline-file-noecho --stats-period", "the framework must be the only user of testpmd's prompt."],
  ["--num-procs --proc-id", "each testpmd runs as a single process."],
  [
    "-d -l -m -n --log-level --iova-mode --force-max-simd-bitwidth --in-memory --socket-mem --vdev",
    "it is an argument of EAL. See eal_args.",
  ],
  NO_HELP,
];

/** This one only turns off the automatic probe of Hyper-V's NICs. */
const NETWORK_VDEV = /^(net|eth)_(?!vdev_netvsc.*ignore=1)/;

export const readEalArguments = (given: ArgumentsField): string[] | undefined =>
  readArguments(given, (name, value) =>
    name === "--vdev" && NETWORK_VDEV.test(value)
      ? "an extra port would change which ports testpmd forwards between. To change a lab's port, set its devargs."
      : reasonAgainst(name, EAL_REFUSALS),
  );

export const readTestpmdArguments = (given: ArgumentsField): string[] | undefined =>
  // `-ia` is -i and -a.
  readArguments(given, (name, value) =>
    reasonAgainst(name === "-i" && value ? `-${value[0]}` : name, TESTPMD_REFUSALS),
  );

export function readWrapper(given: ArgumentsField): string[] | undefined {
  const words = readWords(given, SEVERAL_WORDS);
  const [program] = words;
  if (program && /^-|^\w+=|^$/.test(program.text)) {
    const advice = program.text.startsWith("-") ? "" : " To set a variable, begin with env.";
    program.field.fault(`${given.label} must begin with a program, not ${quote(program.text)}.${advice}`);
  }
  if (/(?:^|\/)gdb$/.test(program?.text ?? "")) {
    program?.field.fault(
      `${given.label} cannot be gdb, which would read testpmd's commands. Use gdbserver or --debug.`,
    );
  }
  return program && words.map(({ text }) => text);
}

function reasonAgainst(name: string, refusals: Refusals): string | undefined {
  // getopt accepts a prefix of a long option.
  const isMeant = (refused: string) => refused === name || (/^--.../.test(name) && refused.startsWith(name));
  return refusals.find(([names]) => names.split(" ").some(isMeant))?.[1];
}

function readArguments(
  given: ArgumentsField,
  reasonFor: (name: string, value: string) => string | undefined,
): string[] | undefined {
  const words = readWords(given, SEVERAL_WORDS);
  const texts = words.map(({ text }) => text);
  let index = 0;
  for (const { name, value = "", words: own } of commandOptions(texts)) {
    const { field, text } = words[index]!;
    index += own.length;
    const reason = name.startsWith("-")
      ? reasonFor(name, value)
      : `it is neither an option nor the value of one.${commaHint(given)}`;
    if (reason) field.fault(`${given.label} cannot hold ${quote(text)}: ${reason}`);
  }
  return texts.length > 0 ? texts : undefined;
}
