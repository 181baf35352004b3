import type { Command } from "commander";
import { findSuites, suiteFolders } from "../config/catalog.ts";
import { RUNS_FILE_VARIABLES } from "../config/files.ts";
import { InvalidConfigError, loadConfig } from "../config/load.ts";
import type { Config, NodeConfig, TestRun } from "../config/model.ts";
import type { Env } from "../config/variables.ts";
import { ConfigError } from "../support/errors.ts";

interface Options {
  readonly json?: boolean;
  readonly nodesConfigFile?: string;
  readonly testRunsConfigFile?: string;
  readonly testRunConfigFile?: string;
  readonly configFile?: string;
  readonly testsConfigFile?: string;
}

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("validate the config, without contacting any node")
    .option("--json", "print the outcome as JSON")
    .option("--nodes-config-file <file>", "instead of nodes.yaml")
    .option("--test-runs-config-file <file>", "instead of test_runs.yaml")
    .option("--test-run-config-file <file>", "the same, as DTS 25.03 and later spell it")
    .option("--config-file <file>", "a conf.yaml of DTS 24.11")
    .option("--tests-config-file <file>", "instead of tests_config.yaml")
    .action(check);
}

function check(options: Options): void {
  const root = process.cwd();
  let config: Config;
  try {
    config = loadConfig({ root, env: environmentWith(options), catalog: findSuites(suiteFolders(root)) });
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const { faults, warnings } =
      error instanceof InvalidConfigError ? error : { faults: [{ cause: error.message }], warnings: [] };
    if (options.json) {
      printJson({ ok: false, faults, warnings, runs: [] });
      process.exitCode = error.exitCode;
      return;
    }
    printWarnings(warnings);
    throw error;
  }
  if (options.json) return printJson({ ok: true, faults: [], warnings: config.warnings, runs: config.runs });
  printWarnings(config.warnings);
  console.log(["The config is valid.", ...config.runs.map(summarise)].join("\n"));
}

/** A flag beats its variable, and any flag for the file of runs beats every variable for it. */
function environmentWith(options: Options): Env {
  const runsFiles = [options.testRunsConfigFile, options.testRunConfigFile, options.configFile];
  return {
    ...process.env,
    ...(runsFiles.some(Boolean) && Object.fromEntries(RUNS_FILE_VARIABLES.map((name, at) => [name, runsFiles[at]]))),
    ...(options.nodesConfigFile && { DTS_NODES_CFG_FILE: options.nodesConfigFile }),
    ...(options.testsConfigFile && { DTS_TESTS_CFG_FILE: options.testsConfigFile }),
  };
}

function summarise({ name, sut, tg, links, suites }: TestRun): string {
  const count = ({ length }: readonly unknown[], noun: string) => `${length} ${noun}${length === 1 ? "" : "s"}`;
  const where = ({ name: node, place }: NodeConfig) =>
    `${node} (${place.kind === "ssh" ? place.hostname : `${place.kind} lab`})`;
  const parts = [`SUT ${where(sut)}`, tg && `TG ${where(tg)}`, count(links, "link"), count(suites, "suite")];
  return `  ${name}: ${parts.filter(Boolean).join(", ")}`;
}

const printJson = (outcome: object) => console.log(JSON.stringify(outcome, undefined, 2));

function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(`warning: ${warning}`);
}
