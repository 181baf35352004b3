import { type Command, Option } from "commander";
import { RUNS_FILE_VARIABLES } from "../config/files.ts";
import type { Env } from "../config/variables.ts";

/** Each flag only sets a variable, so that `dts run` and a plain `vitest run` read the config in the same way. */
type Flags = readonly (readonly [flag: string, variable: string, description: string])[];

const SUITE_FLAG = "--test-suite";

/** The flags of every command that reads the config. */
export const CONFIG_FLAGS: Flags = [
  ["--nodes-config-file <file>", "DTS_NODES_CFG_FILE", "read this file instead of nodes.yaml"],
  ["--test-runs-config-file <file>", "DTS_TEST_RUNS_CFG_FILE", "read this file instead of test_runs.yaml"],
  ["--test-run-config-file <file>", "DTS_TEST_RUN_CFG_FILE", "the flag above, as DTS 25.03 and later name it"],
  ["--config-file <file>", "DTS_CFG_FILE", "read a conf.yaml of DTS 24.11"],
  ["--tests-config-file <file>", "DTS_TESTS_CFG_FILE", "read this file instead of tests_config.yaml"],
  ["--known-issues-file <file>", "DTS_KNOWN_ISSUES_FILE", "read this file instead of known_issues.yaml"],
  [`${SUITE_FLAG} <suite [case...]>`, "DTS_TEST_SUITES", "run this suite instead of test_suites; may be repeated"],
  ["--skip-smoke-tests", "DTS_SKIP_SMOKE_TESTS", "do not run smoke_tests before the other suites"],
  ["--dpdk-tree <folder>", "DTS_DPDK_TREE", "test this DPDK source tree instead of dpdk_location"],
  ["--snapshot, --tarball <file>", "DTS_DPDK_TARBALL", "test this DPDK tarball instead of dpdk_location"],
  ["--remote-source", "DTS_REMOTE_SOURCE", "the tree or tarball is on the SUT"],
  ["--precompiled-build-dir <folder>", "DTS_PRECOMPILED_BUILD_DIR", "use this build, relative to the tree"],
  ["--compile", "DTS_COMPILE", "compile DPDK instead of using precompiled_build_dir"],
  ["--meson-options <options>", "DTS_MESON_OPTIONS", "replaces meson_options; may be repeated"],
  ["--sanitize", "DTS_SANITIZE", "build the tree or tarball with ASan and UBSan"],
  ["--eal-args <arguments>", "DTS_EAL_ARGS", "replaces eal_args; may be repeated"],
  ["--testpmd-args <arguments>", "DTS_TESTPMD_ARGS", "replaces testpmd_args; may be repeated"],
  ["--testpmd-wrapper <command>", "DTS_TESTPMD_WRAPPER", "replaces testpmd_wrapper: run testpmd under this command"],
];

export const RUN_FLAGS: Flags = [
  ...CONFIG_FLAGS,
  ["--output, --output-dir <folder>", "DTS_OUTPUT_DIR", "where results and logs go; default: output"],
  ["-t, --timeout <seconds>", "DTS_TIMEOUT", "time limit for one command or prompt; default: 15"],
  ["--compile-timeout <seconds>", "DTS_COMPILE_TIMEOUT", "time limit for each of meson and ninja; default: 1200"],
  ["--link-timeout <seconds>", "DTS_LINK_TIMEOUT", "time limit for a link to come up; default: 40"],
  ["--lock-timeout <seconds>", "DTS_LOCK_TIMEOUT", "how long to wait for a node in use; default: 600"],
  ["--timeout-scale <factor>", "DTS_TIMEOUT_SCALE", "multiply every timeout, for a slow host"],
  ["-v, --verbose", "DTS_VERBOSE", "print debug lines"],
  ["--re_run, --re-run <count>", "DTS_RERUN", "retry a failed case this many times"],
  ["--random-seed <number>", "DTS_RANDOM_SEED", "replaces random_seed"],
  ["-j, --jobs <count>", "DTS_JOBS", "how many namespace labs run at once; default: suits the cores"],
  ["--fresh", "DTS_FRESH", "start a new testpmd for every case"],
  ["--fail-on-skip", "DTS_FAIL_ON_SKIP", "fail the run if a case is skipped"],
  ["--keep-on-failure", "DTS_KEEP_ON_FAILURE", "after a failure, keep the testbed until Enter or a signal"],
  ["--debug", "DTS_DEBUG", "lift the deadlines, and print how to attach gdb to each testpmd"],
  ["--keep-vm", "DTS_KEEP_VM", "leave the VM lab's guest running, for the next run with this flag"],
];

export const SHELL_FLAGS: Flags = [
  ...CONFIG_FLAGS,
  ...RUN_FLAGS.filter(([, variable]) => /TIMEOUT|^DTS_(?:VERBOSE|DEBUG|KEEP_VM)$/.test(variable)),
];

export const EXPLORE_FLAGS: Flags = [
  ["--minutes <number>", "DTS_EXPLORE_MINUTES", "how long to search, over all test runs; default: 5"],
  ["--seed <number>", "DTS_RANDOM_SEED", "draw the same sequences as an earlier search"],
  ...RUN_FLAGS.filter(([, variable]) => !["DTS_RANDOM_SEED", "DTS_RERUN", "DTS_FRESH"].includes(variable)),
];

/** The separator between the values of a flag that may be repeated. */
const SEPARATORS: Readonly<Record<string, string>> = {
  DTS_TEST_SUITES: ", ",
  DTS_MESON_OPTIONS: " ",
  DTS_EAL_ARGS: " ",
  DTS_TESTPMD_ARGS: " ",
};

/** Variables that are alternatives to each other. A flag for one of them overrides them all. */
const ALTERNATIVES = [
  RUNS_FILE_VARIABLES,
  ["DTS_DPDK_TREE", "DTS_DPDK_TARBALL"],
  ["DTS_COMPILE", "DTS_PRECOMPILED_BUILD_DIR"],
];

/** The environment as the flags have changed it. */
export interface Invocation {
  readonly env: Env;
  /** For each variable that a flag set, that flag. */
  readonly flagOf: ReadonlyMap<string, string>;
}

/** Adds the flags to a command. Call the result in its action. */
export function addFlags(command: Command, flags: Flags): () => Invocation {
  const options = flags.map(([flag, variable, description]) => {
    const option = new Option(flag, `${description} [${variable}]`);
    if (option.long === SUITE_FLAG) {
      // The brackets would make commander treat the value as optional, and the dots as a list.
      Object.assign(option, { optional: false, variadic: false });
    }
    const separator = SEPARATORS[variable];
    if (separator) option.argParser((entry, earlier?: string) => [earlier, entry].filter(Boolean).join(separator));
    command.addOption(option);
    return { option, variable };
  });
  const parseOptions = command.parseOptions.bind(command);
  command.parseOptions = (args) => parseOptions(joinSuiteWords(args));

  return () => {
    const given = options.flatMap(({ option, variable }) => {
      const value = command.getOptionValue(option.attributeName()) as string | true | undefined;
      // An empty value counts as unset, because a CI job's blank parameter becomes one.
      return value ? [{ flag: option.long ?? "", variable, value: String(value) }] : [];
    });
    const overridden = ALTERNATIVES.filter((group) => given.some(({ variable }) => group.includes(variable))).flat();
    return {
      env: {
        ...process.env,
        ...Object.fromEntries(overridden.map((variable) => [variable, ""])),
        ...Object.fromEntries(given.map(({ variable, value }) => [variable, value])),
      },
      flagOf: new Map(given.map(({ variable, flag }) => [variable, flag])),
    };
  };
}

/** commander would put the words of every `--test-suite` into one list, which loses which words are suites. */
function joinSuiteWords(args: readonly string[]): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const joined: string[] = [];
  for (const arg of args.slice(0, end)) {
    if (joined.at(-2) === SUITE_FLAG && !arg.startsWith("-")) joined.push(`${joined.pop()} ${arg}`);
    else joined.push(arg);
  }
  return [...joined, ...args.slice(end)];
}
