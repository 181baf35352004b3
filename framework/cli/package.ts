import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const PACKAGE_FOLDER = resolve(fileURLToPath(import.meta.url), "../../..");

/** The text of a file that this package ships. */
export const shipped = (path: string): string => readFileSync(join(PACKAGE_FOLDER, path), "utf8");

export const manifest = JSON.parse(shipped("package.json")) as {
  readonly version: string;
  readonly peerDependencies: Readonly<Record<string, string>>;
  readonly devDependencies: { readonly typescript: string };
};
