import { existsSync } from "node:fs";
import { outputDirOf } from "../config/files.ts";
import { resultsFile } from "../results/file.ts";
import { ConfigError } from "../support/errors.ts";

export const RESULTS_ARGUMENT = ["[results]", "a results.json or its folder; default: the output folder"] as const;

/** The results.json that a command's argument names. */
export function findResults(given: string | undefined): string {
  if (given) return resultsFile(given);
  const folder = outputDirOf(process.cwd(), process.env);
  const file = resultsFile(folder);
  if (existsSync(file)) return file;
  throw new ConfigError(`There are no results in ${folder}. Run the suites first, or name a results.json.`);
}
