import { extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const here = fileURLToPath(import.meta.url);

/** `framework/` in a checkout, `dist/` in a package. */
export const FRAMEWORK = resolve(here, "../../..");

/** The file of one of our modules: .ts in a checkout, .js in a package. `path` is relative to `framework/`. */
export const ownFile = (path: string): string => resolve(FRAMEWORK, path + extname(here));

/** Lets suites import this package in a folder where it is not installed. */
export const OWN_ALIASES = [
  { find: /^vitest-dpdk$/, replacement: ownFile("vitest/index") },
  { find: /^vitest-dpdk\/packet$/, replacement: ownFile("packet/index") },
  { find: /^vitest-dpdk\/parser$/, replacement: ownFile("parser/index") },
];

/** A glob for only this path. It escapes as little as possible: vitest finds no files if its root is over-escaped. */
export const literal = (path: string): string => path.replace(/[()[\]{}*?|\\]|[!+@](?=\()/g, "\\$&");
