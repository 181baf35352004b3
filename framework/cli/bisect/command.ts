import type { Command } from "commander";
import { randomInt } from "node:crypto";
import { join, relative } from "node:path";
import type { Config } from "../../config/model.ts";
import type { Env } from "../../config/variables.ts";
import { commandLine } from "../../remote/quote.ts";
import { printable } from "../../results/terminal-text.ts";
import { withCleanup } from "../../support/cleanup.ts";
import { shortCommit } from "../../support/dpdk-source.ts";
import { ConfigError } from "../../support/errors.ts";
import { type Log, silentLog } from "../../support/log.ts";
import { seconds } from "../../support/wait.ts";
import { addFlags, type Invocation, RUN_FLAGS } from "../flags.ts";
import { indented } from "../print.ts";
import { loadCheckedProject, loadProject } from "../project.ts";
import { refuseNamePattern } from "../run.ts";
import { interruption } from "../scope.ts";
import { runCases } from "./child-run.ts";
import { Clone, resolveCommit } from "./repository.ts";
import { findFirstBad } from "./search.ts";
import { smallBuildOptions } from "./small-build.ts";

interface Options {
  readonly good: string;
  readonly bad: string;
  readonly row?: string;
}

/** These would not work on a clone, or would wait for the user at every bad commit. */
const UNUSED_VARIABLES = [
  "DTS_DPDK_TARBALL",
  "DTS_REMOTE_SOURCE",
  "DTS_PRECOMPILED_BUILD_DIR",
  "DTS_KEEP_ON_FAILURE",
  "DTS_DEBUG",
];

const print = (text: string): void => console.log(printable(text));
const log: Log = { ...silentLog, info: print, warn: print, progress: (text) => print(`  ${text}`) };

export function addBisectCommand(program: Command): void {
  const command = program
    .command("bisect")
    .description("find the commit of DPDK at which the chosen cases began to fail")
    .argument("[vitest arguments...]", "file filters, and vitest's own flags after --")
    .requiredOption("--good <commit>", "a commit at which the cases pass")
    .option("--bad <commit>", "a later commit at which one fails", "HEAD")
    .option("--row <text>", "judge only the rows of a table whose names contain this text")
    .addHelpText(
      "after",
      "\nExample:\n  dts bisect --dpdk-tree ~/src/dpdk --good v25.07 --test-suite vlan vlan_no_receipt",
    );
  const invocation = addFlags(
    command,
    RUN_FLAGS.filter(
      ([, variable]) => ![...UNUSED_VARIABLES, "DTS_COMPILE", "DTS_SKIP_SMOKE_TESTS"].includes(variable),
    ),
  );
  command.action((vitestArguments: string[], options: Options) => bisect(options, invocation(), vitestArguments));
}

async function bisect(options: Options, given: Invocation, vitestArguments: readonly string[]): Promise<void> {
  const startMs = performance.now();
  refuseNamePattern(given);
  const env = { ...given.env, ...Object.fromEntries(UNUSED_VARIABLES.map((name) => [name, ""])) };
  const userTree = treeOf(loadProject({ ...given, env: { ...env, DTS_MESON_OPTIONS: "" } }).config);
  const { config } = await loadCheckedProject({
    ...given,
    env: { ...env, DTS_DPDK_TREE: userTree, DTS_COMPILE: "true" },
  });
  if (vitestArguments.length === 0 && config.runs.some(({ suites }) => suites.some(({ isDefault }) => isDefault))) {
    throw new ConfigError("Name the cases to bisect with, as in: --test-suite vlan vlan_no_receipt");
  }
  const signal = interruption();
  const [good, bad] = [
    await resolveCommit(userTree, options.good, signal),
    await resolveCommit(userTree, options.bad, signal),
  ];
  const outputOf = (commit: string): string => join(config.outputDir, "bisect", shortCommit(commit));

  await withCleanup(async (cleanup) => {
    const scope = { cleanup, log, signal };
    const clone = await Clone.of(userTree, scope);
    // Cases with random inputs must get the same ones at every commit.
    const seed = config.runs.find((run) => run.randomSeed !== undefined)?.randomSeed ?? randomInt(2 ** 32);
    const common = { ...env, DTS_DPDK_TREE: clone.tree, DTS_SKIP_SMOKE_TESTS: "true", DTS_RANDOM_SEED: String(seed) };
    const test = (commit: string) =>
      runCases({ env: withBuild(common, config, clone.tree), outputDir: outputOf(commit), vitestArguments }, scope);
    const suspects = await findFirstBad({ clone, good, bad, rowText: options.row, test, log });
    const [first = bad, ...others] = suspects;
    const time = seconds(performance.now() - startMs);
    if (others.length === 0) {
      print(`\nThe first bad commit is ${await clone.title(first)}`);
      print(indented(await clone.details(first), "  "));
    } else {
      print("\nSome commits could not be tested. The first bad commit is one of these:");
      for (const commit of suspects) print(`  ${await clone.title(commit)}`);
      process.exitCode = 1;
    }
    print(`\nTook ${time}. Results of ${shortCommit(first)}: ${relative(".", outputOf(first))}`);
  });
}

function treeOf({ runs }: Config): string {
  const trees = runs.flatMap(({ dpdk }) => (dpdk.build?.source.kind === "tree" ? dpdk.build.source : []));
  const [path, ...others] = new Set(trees.map((tree) => tree.path));
  if (path !== undefined && others.length === 0 && trees.every(({ remote }) => !remote)) return path;
  throw new ConfigError("dts bisect needs one git tree of DPDK on this machine. Name it with --dpdk-tree.");
}

/** The clone has no precompiled build, so DPDK is compiled. The build is small unless the user gave meson options. */
function withBuild(env: Env, { runs }: Config, tree: string): Env {
  const hasOptions = runs.some(
    ({ dpdk }) => dpdk.build?.recipe.kind === "compile" && dpdk.build.recipe.mesonOptions.length > 0,
  );
  return {
    ...env,
    DTS_COMPILE: "true",
    ...(!hasOptions && { DTS_MESON_OPTIONS: commandLine(smallBuildOptions(runs, tree)) }),
  };
}
