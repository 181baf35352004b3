import { readFileSync } from "node:fs";

/** The text of a file that this package ships. */
export const shipped = (path: string): string => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

export const manifest = JSON.parse(shipped("package.json")) as {
  readonly version: string;
  readonly peerDependencies: Readonly<Record<string, string>>;
};
