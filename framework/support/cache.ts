import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";

/** A path in the user's cache. EAL refuses drivers below a world-writable folder, which rules out /tmp. */
export function cachePath(...names: string[]): string {
  const base = process.env.XDG_CACHE_HOME;
  return join(base && isAbsolute(base) ? base : join(homedir(), ".cache"), "vitest-dpdk", ...names);
}
