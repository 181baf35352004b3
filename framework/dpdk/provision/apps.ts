import { basename } from "node:path/posix";
import type { Installation } from "../installation.ts";

/** A line of a survey script. It prints `sanitized yes` if the program in `$testpmd` calls a sanitizer. */
export const SANITIZER_SURVEY = `grep -qaF -e __asan_init -e __ubsan_handle_ -- "$testpmd" 2>/dev/null && echo 'sanitized yes'`;

/** Picks the DPDK apps from a list of paths. Undefined if testpmd is not among them. */
export function appsAmong(paths: readonly string[]): Installation["apps"] | undefined {
  const apps: Record<string, string> = {};
  for (const path of paths) {
    const name = /^dpdk-([\w-]+)$/.exec(basename(path))?.[1];
    if (name) apps[name] = path;
  }
  return apps.testpmd === undefined ? undefined : { ...apps, testpmd: apps.testpmd };
}
