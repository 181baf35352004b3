import { type Command, Option } from "commander";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { outputDirOf } from "../config/files.ts";
import { coerce } from "../config/scalars.ts";
import { quote as quoteWord } from "../remote/quote.ts";
import { ConfigError } from "../support/errors.ts";
import { quote } from "../support/quote-text.ts";
import { exitForGit } from "./bisect/exit-code.ts";
import { addFlags, type Invocation, RUN_FLAGS } from "./flags.ts";
import { loadCheckedProject, VITEST_CONFIGS } from "./project.ts";

export function addRunCommand(program: Command): void {
  const command = program
    .command("run")
    .description("run the suites, with the flags of DTS's main.py")
    .argument("[vitest arguments...]", "file filters, and vitest's own flags after --")
    .option("--watch", "run again when a suite or a source file of the DPDK tree is saved")
    .addOption(
      new Option("--bisect", "exit as git bisect run expects: 0 good, 1 bad, 125 untestable, 128 stop").conflicts(
        "watch",
      ),
    )
    .addHelpText("after", "\nExample:\n  dts run --test-suite vlan vlan_no_receipt --test-suite l2fwd -- --bail 1");
  const invocation = addFlags(command, RUN_FLAGS);
  command.configureOutput({ outputError: (text, write) => write(text + hintOnUnknownFlag(text)) });
  let outputDir: string | undefined;
  // A mistake in another flag ends the command before its action.
  command.on("option:bisect", () => exitForGit(() => outputDir));
  command.action(async (vitestArguments: string[], { watch, bisect }: { watch?: true; bisect?: true }) => {
    const given = invocation();
    outputDir = await prepareRun(given);
    // Only the chosen cases may decide whether a commit is good.
    if (bisect) process.env.DTS_SKIP_SMOKE_TESTS = "true";
    await runVitest(watch ? "watch" : "run", vitestArguments);
  });
}

/** Checks the config, and sets the variables that vitest will read. Returns the output folder. */
export async function prepareRun(given: Invocation): Promise<string> {
  const { discardEarlierResults } = await import("../results/folder-lock.ts");
  discardEarlierResults(outputDirOf(process.cwd(), given.env));
  refuseNamePattern(given);
  // vitest would report the same faults, but with the names of the variables instead of the flags.
  const { config } = await loadCheckedProject(given);
  Object.assign(process.env, given.env);
  return config.outputDir;
}

export function runVitest(mode: "run" | "watch", vitestArguments: readonly string[]): Promise<void> {
  const root = process.cwd();
  return becomeVitest(root, [mode, ...configArguments(root, vitestArguments), ...vitestArguments]);
}

function hintOnUnknownFlag(error: string): string {
  const [, flag] = /unknown option '([^'=]*)/.exec(error) ?? [];
  return flag ? `If it is a flag of vitest, put it after --, as in: dts run -- ${flag} ...\n` : "";
}

/** `-t` is DTS's timeout here, and vitest's name pattern after `--`. */
export function refuseNamePattern({ env, flagOf }: Invocation): void {
  const value = env.DTS_TIMEOUT ?? "";
  if (!flagOf.has("DTS_TIMEOUT") || coerce("number", value) !== undefined) return;
  throw new ConfigError(
    `--timeout must be a number, not ${quote(value)}.\n` +
      `Here -t means --timeout. To choose cases by name, put vitest's -t after --: dts run -- -t ${quoteWord(value)}`,
  );
}

function configArguments(root: string, vitestArguments: readonly string[]): string[] {
  const isNamed = vitestArguments.some((argument) => /^(-c|--config)(=|$)/.test(argument));
  if (isNamed || VITEST_CONFIGS.some((name) => existsSync(join(root, name)))) return [];
  const ours = fileURLToPath(new URL("../vitest/default-config.js", import.meta.url));
  return ["--config", ours, "--configLoader", "native"];
}

/** Runs vitest in this process, so that it handles signals, the terminal and the exit code directly. */
async function becomeVitest(root: string, args: readonly string[]): Promise<void> {
  let folder: string;
  try {
    const paths = [root, fileURLToPath(new URL(".", import.meta.url))];
    folder = dirname(createRequire(import.meta.url).resolve("vitest/package.json", { paths }));
  } catch (cause) {
    throw new ConfigError("vitest is not installed. Install it with: npm install --save-dev vitest", { cause });
  }
  const entry = join(folder, "vitest.mjs");
  process.argv = [process.execPath, entry, ...args];
  await import(pathToFileURL(entry).href);
}
