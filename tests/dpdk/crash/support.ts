import { execa, execaSync } from "execa";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, onTestFinished } from "vitest";
import { spawnMonitored } from "../../../framework/dpdk/crash/monitor.ts";
import type { Host } from "../../../framework/remote/host.ts";
import { localHost } from "../../../framework/remote/local.ts";
import { silentLog } from "../../../framework/support/log.ts";

export const isInstalled = (tool: string) => !execaSync(tool, ["--version"], { reject: false }).failed;

/** Call inside a `describe`. The returned function builds faulty.c, once for each list of flags. */
export function faultyPrograms() {
  const folder = mkdtempSync(join(tmpdir(), "crash-"));
  chmodSync(folder, 0o755);
  afterAll(() => rmSync(folder, { recursive: true }));
  const source = fileURLToPath(new URL("faulty.c", import.meta.url));
  const built = new Map<string, Promise<string>>();
  return (flags = "-O2") => {
    const path = join(folder, `faulty${built.size}`);
    const build = () => execa("gcc", [...flags.split(" "), "-pthread", "-o", path, source]).then(() => path);
    if (!built.has(flags)) built.set(flags, build());
    return built.get(flags)!;
  };
}

export async function start(argv: string[], options: object = {}, host: Host = localHost()) {
  const all = { name: "faulty 1", log: silentLog, mergeOutput: true, ...options };
  const child = await spawnMonitored(host, argv, all);
  onTestFinished(() => child.kill("SIGKILL"));
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (seen[name] += chunk));
  return { child, seen };
}

export const functionsOf = (backtrace: string) => [...backtrace.matchAll(/^#\d+ +(\S+)/gm)].map(([, name]) => name);
