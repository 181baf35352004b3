import { isAbsolute, join, resolve } from "node:path/posix";
import type { BuildConfig } from "../../config/model.ts";
import { stretched } from "../../remote/host.ts";
import { localHost } from "../../remote/local.ts";
import { shell } from "../../remote/quote.ts";
import { run } from "../../remote/run.ts";
import { digestOf } from "../../support/cache-build.ts";
import { ConfigError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import type { Installation } from "../installation.ts";
import { inspectBuild } from "./build-dir.ts";
import { compile, mesonSetup } from "./compile.ts";
import { updateBuild, warnIfStale } from "./precompiled.ts";
import { BuildMemo, type DpdkRequest } from "./request.ts";
import { readRevision } from "./revision.ts";
import { claimSlot } from "./slot.ts";
import { readTarball, readTree } from "./source.ts";

const DEFAULT_TIMEOUT_MS = 1_200_000;
const COPY_ALLOWANCE_MS = 300_000;
const CHECK_PRECOMPILED = "precompiled_build_dir must name a finished meson build, relative to the top of the tree.";
const CHECK_OPTIONS = "Check that the meson options leave testpmd and its libraries enabled.";

// Prints one fact per line. The node's name matters because a build is for one CPU, and nodes may share a home folder.
// The last two change when libraries are installed or hugepages appear, both of which meson looks for.
const SURVEY = String.raw`line() { printf '%s\n' "$("$@" 2>/dev/null | head -n 1)"; }
line pwd; line printenv HOME; line uname -n
[ $# -gt 0 ] || exit 0
line "$1" --version; line meson --version
line stat -c %Y /etc/ld.so.cache
cat /sys/kernel/mm/hugepages/*/nr_hugepages 2>/dev/null | grep -c '[1-9]'; :`;

/** DPDK from a tree or tarball. Only watch mode writes outside the login user's cache on the SUT, in a precompiled build. */
export async function provideBuild(build: BuildConfig, request: DpdkRequest, scope: Scope): Promise<Installation> {
  const { host, compileTimeoutMs: timeoutMs = DEFAULT_TIMEOUT_MS, memo = new BuildMemo() } = request;
  const { recipe, source } = build;
  const survey = shell(SURVEY, ...(recipe.kind === "compile" ? [recipe.compiler] : []));
  memo.tools ??= await run(host, survey, { signal: scope.signal, label: "Looking at the build tools" });
  const [cwd = "/", home = "/", ...tools] = memo.tools.split("\n");
  const path = resolve(
    cwd,
    source.path.replace(/^~(?=\/|$)/, () => home),
  );
  const owner = source.remote ? host : localHost();
  const revision = source.kind === "tree" ? await readRevision(owner, path, scope.signal) : undefined;
  let isStale = false;
  let installation: Installation | undefined;
  if (source.kind === "tree" && recipe.kind === "precompiled") {
    const buildDir = resolve(path, recipe.buildDir);
    if (recipe.isUpdated) await updateBuild(owner, buildDir, timeoutMs, scope);
    else isStale = await warnIfStale(owner, buildDir, scope);
    if (source.remote)
      installation = await inspectBuild(host, { tree: path, buildDir, advice: CHECK_PRECOMPILED }, scope);
  }
  const resolved = { ...build, source: { ...source, path } };
  installation ??= await provideInSlot(resolved, { ...request, memo, timeoutMs, tools }, scope);
  return { ...installation, source: { version: installation.version, ...revision, isStale } };
}

/** Copies the source to the SUT's cache, and builds it there unless it is precompiled. */
async function provideInSlot(
  build: BuildConfig,
  request: DpdkRequest & { memo: BuildMemo; timeoutMs: number; tools: readonly string[] },
  scope: Scope,
): Promise<Installation> {
  const { host, memo, timeoutMs } = request;
  const { recipe } = build;
  const { kind, path, remote } = build.source;
  const [nodeName, compilerVersion, mesonVersion, ...systemState] = request.tools;
  const precompiled = recipe.kind === "precompiled" ? join(recipe.buildDir, ".").replace(/\/$/, "") : undefined;
  if (precompiled !== undefined && (isAbsolute(precompiled) || precompiled.split("/")[0] === "..")) {
    throw new ConfigError(`${precompiled} is outside ${path}, so it would not be copied.\n${CHECK_PRECOMPILED}`);
  }

  const setup = recipe.kind === "compile" ? mesonSetup(recipe, request.osDriver, build.sanitize) : undefined;
  const read = kind === "tree" ? readTree : readTarball;
  const source = await read({ sut: host, path, remote, buildDir: precompiled, scans: memo.scans }, scope);
  const built = precompiled === undefined ? "build" : `source/${precompiled}`;
  const key = digestOf([
    source.cacheKey,
    precompiled,
    setup,
    request.node.arch,
    nodeName,
    compilerVersion,
    mesonVersion,
  ]);
  const stampOf = (digest: string): string => digestOf([digest, systemState]);
  const requiredFile = `${built}/app/dpdk-testpmd`;
  // Another run may hold the slot while it runs meson and ninja and copies the source.
  const waitMs = 2 * timeoutMs + stretched(COPY_ALLOWANCE_MS, host.timeoutScale);
  const claim = { key, stamp: stampOf(source.digest), requiredFile, timeoutMs: waitMs };
  const slot = await claimSlot(host, claim, scope);
  try {
    if (slot.isReady) {
      scope.log.info(`${path} is unchanged: using the DPDK in ${slot.folder} on ${host.name}`);
    } else {
      const digest = await source.copyTo(slot.folder);
      if (setup) await compile(host, slot.folder, { ...setup, systemState: digestOf(systemState), timeoutMs }, scope);
      await slot.markReady(stampOf(digest));
    }
    const advice = setup ? CHECK_OPTIONS : CHECK_PRECOMPILED;
    const where = { tree: `${slot.folder}/source`, buildDir: `${slot.folder}/${built}`, advice };
    return { ...(await inspectBuild(host, where, scope)), compilerVersion: compilerVersion || undefined };
  } catch (error) {
    await slot.release();
    throw error;
  }
}
