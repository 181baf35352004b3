import { availableParallelism, homedir, totalmem } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";
import { MAX_TIMER_MS } from "../support/wait.ts";
import type { Catalog } from "./catalog.ts";
import type { ConfigFindings } from "./faults.ts";
import type { Field } from "./field.ts";
import type { Timeouts } from "./model.ts";
import { argumentText } from "./run-schema.ts";
import { validate } from "./validate.ts";

export type Env = Readonly<Record<string, string | undefined>>;

const seconds = z.number().positive();

const MAX_JOBS = 64;
/** One process relays for all workers, and each lab sets itself up, so more labs than this gain little. */
const MAX_DEFAULT_JOBS = 8;
const BYTES_FOR_JOB = 2 ** 30;

const schema = z
  .object({
    DTS_TEST_SUITES: z.string(),
    DTS_SKIP_SMOKE_TESTS: z.boolean(),
    DTS_RANDOM_SEED: z.int(),
    DTS_DPDK_TREE: z.string(),
    DTS_DPDK_TARBALL: z.string(),
    DTS_REMOTE_SOURCE: z.boolean(),
    DTS_PRECOMPILED_BUILD_DIR: z.string(),
    DTS_MESON_OPTIONS: argumentText,
    DTS_COMPILE: z.boolean(),
    DTS_SANITIZE: z.boolean(),
    DTS_EAL_ARGS: argumentText,
    DTS_TESTPMD_ARGS: argumentText,
    DTS_TESTPMD_WRAPPER: argumentText,
    DTS_DEBUG: z.boolean(),
    DTS_TIMEOUT: seconds,
    DTS_COMPILE_TIMEOUT: seconds,
    DTS_LINK_TIMEOUT: seconds,
    DTS_LOCK_TIMEOUT: z.number().min(0),
    DTS_TIMEOUT_SCALE: z.number().positive(),
    DTS_VERBOSE: z.boolean(),
    DTS_RERUN: z.int().min(0),
    DTS_JOBS: z.int().min(1).max(MAX_JOBS),
    DTS_EXPLORE_MINUTES: z.number().positive(),
    DTS_SEQUENCE: z.string(),
    DTS_FRESH: z.boolean(),
    DTS_FAIL_ON_SKIP: z.boolean(),
    DTS_KEEP_ON_FAILURE: z.boolean(),
    DTS_KEEP_VM: z.boolean(),
  })
  .partial();

export type Variables = Field<z.input<typeof schema>>;

/** What the readers of nodes and runs need beside the files. */
export interface LoadContext {
  readonly variables: Variables;
  readonly catalog: Catalog;
  readonly env: Env;
  readonly cwd: string;
}

const OBSOLETE = {
  DTS_SKIP_SETUP: "DTS_PRECOMPILED_BUILD_DIR",
  DTS_DPDK_REVISION_ID: "DTS_DPDK_TREE",
  DTS_TESTCASES: "DTS_TEST_SUITES",
};

/** An empty variable counts as unset: a CI job's blank parameter becomes one. */
export function readVariables(env: Env, findings: ConfigFindings): Variables {
  for (const [name, successor] of Object.entries(OBSOLETE)) {
    if (env[name]) findings.warn({ cause: `${name} has had no effect since DTS 24.11. See ${successor}.` });
  }
  const value = Object.fromEntries(Object.keys(schema.shape).map((name) => [name, env[name] || undefined]));
  return validate({ value }, "the environment", schema, findings).field;
}

export function timeoutsOf(variables: Variables): Timeouts {
  const scale = variables.get("DTS_TIMEOUT_SCALE").value ?? 1;
  const scaledMs = (time: number) => Math.min(Math.max(Math.round(time * 1000 * scale), 1), MAX_TIMER_MS);
  const lockSeconds = variables.get("DTS_LOCK_TIMEOUT").value;
  return {
    commandMs: scaledMs(variables.get("DTS_TIMEOUT").value ?? 15),
    compileMs: scaledMs(variables.get("DTS_COMPILE_TIMEOUT").value ?? 1200),
    linkMs: scaledMs(variables.get("DTS_LINK_TIMEOUT").value ?? 40),
    lockMs: lockSeconds === undefined ? undefined : scaledMs(lockSeconds),
    scale,
  };
}

/** By default there is one more job than cores, because a case often waits for the kernel. */
export function jobsOf(variables: Variables): number {
  // A user who has the terminal needs the other labs to be quiet.
  if (variables.get("DTS_KEEP_ON_FAILURE").value) return 1;
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const fitting = Math.min(availableParallelism() + 1, Math.floor(memory / BYTES_FOR_JOB), MAX_DEFAULT_JOBS);
  return variables.get("DTS_JOBS").value ?? Math.max(fitting, 1);
}

/** The absolute form of a path on this machine, with a leading `~` expanded. */
export function localPath(path: string, base: string, env: Env): string {
  const expanded = path.replace(/^~(?=\/|$)/, () => env.HOME || homedir());
  return resolve(base, expanded);
}
