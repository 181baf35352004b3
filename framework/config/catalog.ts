import { readdirSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { readTextFile } from "../support/text-file.ts";
import type { TestRun } from "./model.ts";
import { scanKind, scanSubject, scanTitles } from "./titles.ts";

export interface CatalogEntry {
  /** Absolute. */
  readonly file: string;
  /** The titles that are written as literals, in file order. */
  readonly cases: readonly string[];
  /** Whether the file may have cases that only running it would reveal. */
  readonly hasComputedTitles: boolean;
  /** Set if vitest has loaded the suite, so that `cases` has its computed titles too. */
  readonly isCollected?: true;
  /** Set if the source shows that all cases are of this kind. */
  readonly kind?: "perf" | "crypto" | undefined;
  /** Set if the suite is about DPDK itself, and so runs in the sandbox. */
  readonly subject?: "dpdk" | undefined;
}

/** The suites that a config may name. */
export type Catalog = ReadonlyMap<string, CatalogEntry>;

/** Whether the source shows that a test run with these switches runs none of the suite's cases. */
export const isSwitchedOff = ({ kind, subject }: CatalogEntry, kinds: TestRun["kinds"]): boolean =>
  kind ? !kinds[kind] : subject !== undefined && !kinds.func;

const SUFFIX = ".test.ts";
const MAX_SUITE_BYTES = 8 * 2 ** 20;

export const PACKAGE_SUITES = fileURLToPath(new URL("../../suites", import.meta.url));

/** The package's own suites, then the project's. */
export function suiteFolders(root: string): string[] {
  return [...new Set([PACKAGE_SUITES, resolve(root, "suites")])];
}

/** Finds each `<folder>/<name>.test.ts` and its titles, without running it. For equal names, the later folder wins. */
export function findSuites(folders: readonly string[]): Catalog {
  const catalog = new Map<string, CatalogEntry>();
  for (const folder of folders) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) continue;
    for (const name of readdirSync(folder).sort()) {
      // Editors keep locks and swap files under names that start with a dot.
      if (!name.endsWith(SUFFIX) || name.startsWith(".")) continue;
      const file = resolve(folder, name);
      const source = readTextFile(file, { maxBytes: MAX_SUITE_BYTES });
      const entry = { file, ...scanTitles(source), kind: scanKind(source), subject: scanSubject(source) };
      catalog.set(name.slice(0, -SUFFIX.length), entry);
    }
  }
  return catalog;
}
