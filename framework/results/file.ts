import { statSync } from "node:fs";
import { resolve } from "node:path";
import { z } from "zod";
import { ConfigError, messageOf } from "../support/errors.ts";
import { readTextFile } from "../support/text-file.ts";

const MAX_BYTES = 128 * 2 ** 20;

/** A results.json may be given as the file or as its folder. */
export const resultsFile = (path: string): string =>
  resolve(path, statSync(path, { throwIfNoEntry: false })?.isDirectory() ? "results.json" : "");

/** Reads a results.json. `isList` says whether it lists test runs, and `parse` checks it against a shape. */
export function openResults(path: string) {
  const file = resultsFile(path);
  const text = readTextFile(file, { maxBytes: MAX_BYTES });
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (cause) {
    throw new ConfigError(`${file} is not JSON: ${messageOf(cause)}`, { cause });
  }
  const parse = <Shape extends z.ZodType>(shape: Shape): z.output<Shape> => {
    const { data, error } = shape.safeParse(json);
    const [issue] = error?.issues ?? [];
    if (!issue) return data as z.output<Shape>;
    const where = z.core.toDotPath(issue.path) || "its top";
    throw new ConfigError(`${file} is not a results.json of DTS. At ${where}: ${issue.message}.`);
  };
  return { isList: Object.hasOwn(Object(json), "test_runs"), parse };
}
