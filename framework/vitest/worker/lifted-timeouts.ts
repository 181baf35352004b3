// vitest fixes a case's timeout when it collects the case, and cannot hold it later. So a file that may wait for the
// user gets no timeouts from vitest. Each step of its cases still has its own.
import { readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { inject, vi } from "vitest";
import { worker } from "./state.ts";

const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?["'](\.\.?\/[^"']+)["']/g;

/** Call before each file is collected. */
export function liftTimeoutsIfWaiting(file: string): void {
  const mayPause = inject("dtsTerminal")?.socket !== undefined && callsPause(file, new Set());
  worker.hasNoTimeouts = mayPause || worker.status?.facts?.debug !== undefined;
  // vitest resets this after the file.
  if (worker.hasNoTimeouts) vi.setConfig({ testTimeout: 0, hookTimeout: 0 });
}

/** The arguments of `test` or `describe` that follow the title, less a timeout that is lifted. */
export function withoutLiftedTimeout(args: unknown[]): unknown[] {
  if (!worker.hasNoTimeouts) return args;
  return args.map((each) => {
    if (typeof each === "number") return 0;
    return each && typeof each === "object" ? { ...each, timeout: 0 } : each;
  });
}

/** Whether the file mentions `pause`, or one that it imports by a relative path does. */
function callsPause(file: string, seen: Set<string>): boolean {
  if (seen.has(file)) return false;
  seen.add(file);
  const source = readFileSync(file, "utf8");
  if (/\bpause\s*\(/.test(source)) return true;
  return [...source.matchAll(RELATIVE_IMPORT)].some(([, specifier = ""]) => {
    const path = resolve(dirname(file), specifier);
    const found = [path, path.replace(/(?:\.js)?$/, ".ts"), `${path}/index.ts`].find(isFile);
    return found !== undefined && callsPause(found, seen);
  });
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
