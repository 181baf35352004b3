import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import type { BuildConfig } from "../../framework/config/model.ts";
import type { Installation } from "../../framework/dpdk/installation.ts";
import { provideDpdk } from "../../framework/dpdk/provision/provide.ts";
import type { DpdkRequest } from "../../framework/dpdk/provision/request.ts";
import type { Host } from "../../framework/remote/host.ts";
import { localHost } from "../../framework/remote/local.ts";
import { run } from "../../framework/remote/run.ts";
import { Cleanup } from "../../framework/support/cleanup.ts";

export const hasBuildTools =
  spawnSync("sh", ["-c", "meson --version && ninja --version && gcc --version"]).status === 0;

const node = { name: "sut", os: { name: "", version: "", kernel: "" }, arch: "x86_64", cpus: [], workDir: "/nowhere" };

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), "dts-dpdk-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A copy of a tiny project with DPDK's layout, and this machine as a SUT with an empty cache. */
export function tinyProject(treeName = "dpdk") {
  const folder = tempFolder();
  const [tree, cache] = [join(folder, treeName), join(folder, "cache")];
  cpSync(new URL("fixtures/tiny", import.meta.url), tree, { recursive: true });
  const host = localHost({ name: "sut", prefix: ["env", `XDG_CACHE_HOME=${cache}`] });
  return { folder, tree, host, pool: join(cache, "vitest-dpdk/builds") };
}

export const compiled = (...mesonOptions: string[]) => ({ kind: "compile", compiler: "gcc", mesonOptions }) as const;

export const fromTree = (path: string, recipe: BuildConfig["recipe"] = compiled(), remote = false) =>
  ({ source: { kind: "tree", path, remote }, recipe }) as const;

interface Extras extends Partial<DpdkRequest> {
  signal?: AbortSignal;
  onSay?: (text: string) => void;
}

/** One test run's DPDK. Disposing of it ends that run. */
export async function provide(host: Host, build?: BuildConfig, { signal, onSay, ...request }: Extras = {}) {
  const cleanup = new Cleanup();
  const [said, debugged]: [string[], string[]] = [[], []];
  const say = (text: string) => {
    said.push(text);
    onSay?.(text);
  };
  const log = { debug: (text: string) => debugged.push(text), info: say, progress: say, warn: say };
  const config = { lcores: [], memoryChannels: 1, vdevs: [], build };
  const scope = { cleanup, log, signal: signal ?? new AbortController().signal };
  try {
    return {
      dpdk: await provideDpdk({ host, config, node, mayFetch: false, ...request }, scope),
      said: () => said.join("\n"),
      compiledFiles: () => debugged.flatMap((line) => /Compiling C object .*\/(\S+)\.o$/.exec(line)?.[1] ?? []).sort(),
      [Symbol.asyncDispose]: () => cleanup[Symbol.asyncDispose](),
    };
  } catch (error) {
    await cleanup.run();
    throw error;
  }
}

/** What the tiny project's testpmd prints. */
export const greeting = async (host: Host, { apps, env, ealArguments }: Installation) =>
  (await run(host, [apps.testpmd, ...ealArguments], { env })).trim();

/** The source of the tiny project's lib/eal.c. */
export const greetingSource = (text: string) => `const char *greeting(void) { return "${text}"; }\n`;

/** Makes a folder a git repository. */
export function gitRepository(tree: string) {
  const env = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  const git = (...args: string[]) =>
    execFileSync("git", [...identity, ...args], { cwd: tree, env, encoding: "utf8", stdio: "pipe" }).trim();
  git("init");
  /** Writes these files, commits the whole tree, and returns the commit. */
  function commit(subject: string, files: Record<string, string> = {}) {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(tree, name), text);
    git("add", "--all");
    git("commit", "--allow-empty", "--message", subject);
    return git("rev-parse", "HEAD");
  }
  return { git, commit };
}
