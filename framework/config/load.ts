import { messageOf } from "../support/errors.ts";
import type { Catalog } from "./catalog.ts";
import { ConfigFindings, InvalidConfigError } from "./faults.ts";
import { locateFiles, outputDirOf } from "./files.ts";
import { PACKAGE_KNOWN_ISSUES, readKnownIssues, readPackageKnownIssues } from "./known-issues.ts";
import type { Config } from "./model.ts";
import { SMOKE_SUITE } from "./names.ts";
import { readRuns, type RunEntry } from "./runs.ts";
import { readSettings } from "./settings.ts";
import { isSingleFile, readSingleFile } from "./single-file.ts";
import { readSplitFiles } from "./split-files.ts";
import { type Env, jobsOf, readVariables, timeoutsOf } from "./variables.ts";
import { readYamlFile } from "./yaml-file.ts";

interface LoadOptions {
  /** The folder of the default files. */
  readonly root: string;
  readonly env: Env;
  readonly catalog: Catalog;
  /** What a variable's path, a DPDK tree or a tarball is relative to. Default: the working directory. */
  readonly cwd?: string;
}

/** Reads and validates the config, without contacting any node. Throws an `InvalidConfigError` that holds every fault. */
export function loadConfig({ root, env, catalog, cwd = process.cwd() }: LoadOptions): Config {
  const findings = new ConfigFindings();
  const variables = readVariables(env, findings);
  const files = locateFiles(root, cwd, env, findings);
  const runs = readRuns(readEntries(files, env, findings), { variables, catalog, env, cwd });
  const settingsFile = files.settings && readYamlFile(files.settings, findings);
  const settings = settingsFile ? readSettings(settingsFile, catalog, findings) : {};
  const issuesFile = files.knownIssues && readYamlFile(files.knownIssues, findings);
  const selected = [SMOKE_SUITE, ...runs.flatMap(({ suites }) => suites.map(({ name }) => name))];
  const knownIssues = [
    ...(issuesFile ? readKnownIssues(issuesFile, catalog, findings) : []),
    ...(files.knownIssues === PACKAGE_KNOWN_ISSUES ? [] : readPackageKnownIssues(catalog, selected)),
  ];
  let outputDir = "";
  try {
    outputDir = outputDirOf(root, env);
  } catch (error) {
    findings.fault({ cause: messageOf(error) });
  }

  const { faults, warnings } = findings;
  if (faults.length > 0) throw new InvalidConfigError(faults, warnings);
  const minutes = variables.get("DTS_EXPLORE_MINUTES").value;
  return deepFreeze({
    runs,
    warnings,
    outputDir,
    settings,
    knownIssues,
    timeouts: timeoutsOf(variables),
    verbose: variables.get("DTS_VERBOSE").value ?? false,
    reRun: variables.get("DTS_RERUN").value ?? 0,
    failOnSkip: variables.get("DTS_FAIL_ON_SKIP").value ?? false,
    exploreMs: minutes && minutes * 60_000,
    sequence: variables.get("DTS_SEQUENCE").value?.split(/\s*;\s*/),
    // A user debugs one testpmd at a time.
    jobs: runs.some(({ dpdk }) => dpdk.isDebug) ? 1 : jobsOf(variables),
    isFresh: variables.get("DTS_FRESH").value ?? false,
    keepOnFailure: variables.get("DTS_KEEP_ON_FAILURE").value ?? false,
  });
}

function readEntries(files: { runs: string; nodes: string }, env: Env, findings: ConfigFindings): RunEntry[] {
  const runs = readYamlFile(files.runs, findings);
  if (runs && isSingleFile(runs)) {
    if (env.DTS_NODES_CFG_FILE && files.nodes !== files.runs) {
      findings.warn({ cause: `${files.nodes} is not read, because ${files.runs} has its own nodes.` });
    }
    return readSingleFile(runs, env, findings);
  }
  // An unreadable file that may be a conf.yaml may need no nodes file.
  const mayStandAlone = !runs && !env.DTS_NODES_CFG_FILE && (env.DTS_CFG_FILE || files.runs.endsWith("/conf.yaml"));
  const nodes = mayStandAlone ? undefined : readYamlFile(files.nodes, findings);
  return readSplitFiles({ runs, nodes }, env, findings);
}

function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null && !Object.isFrozen(value)) {
    for (const child of Object.values(Object.freeze(value))) deepFreeze(child);
  }
  return value;
}
