import { type Catalog, findSuites, suiteFolders } from "../config/catalog.ts";
import { InvalidConfigError, loadConfig } from "../config/load.ts";
import type { Config } from "../config/model.ts";
import type { Invocation } from "./flags.ts";

export const VITEST_CONFIGS = ["ts", "mts", "cts", "js", "mjs", "cjs"].map((extension) => `vitest.config.${extension}`);

export interface Project {
  readonly root: string;
  readonly catalog: Catalog;
  readonly config: Config;
}

/** The project in the working directory. A fault in a flag's value names the flag, not its variable. */
export function loadProject({ env, flagOf }: Invocation): Project {
  const root = process.cwd();
  const catalog = findSuites(suiteFolders(root));
  try {
    return { root, catalog, config: loadConfig({ root, env, catalog }) };
  } catch (error) {
    if (!(error instanceof InvalidConfigError)) throw error;
    const asTyped = (cause: string) => cause.replace(/\bDTS_\w+/g, (variable) => flagOf.get(variable) ?? variable);
    throw new InvalidConfigError(
      error.faults.map((fault) => (fault.file ? fault : { cause: asTyped(fault.cause) })),
      error.warnings,
    );
  }
}
