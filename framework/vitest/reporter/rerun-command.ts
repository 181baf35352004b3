import { join, relative } from "node:path";
import type { Vitest } from "vitest/node";
import { commandLine, quote } from "../../remote/quote.ts";
import { ownFile } from "../shared/paths.ts";

/** The variables that decide what runs, and on what. They are listed by name, so that no secret is included. */
const CARRIED =
  /^DTS_(\w*CFG_FILE|KNOWN_ISSUES_FILE|TEST_SUITES|FRESH|DPDK_TREE|DPDK_TARBALL|REMOTE_SOURCE|PRECOMPILED_BUILD_DIR|EAL_ARGS|TESTPMD_ARGS|MESON_OPTIONS|SANITIZE|(COMPILE_|LINK_|LOCK_)?TIMEOUT|TIMEOUT_SCALE)$/;

/** How this vitest was started. */
export interface Invocation {
  readonly variables: Readonly<Record<string, string>>;
  readonly argv: readonly string[];
}

interface CaseAddress {
  readonly run: string;
  readonly seed: number | undefined;
  /** The steps of a search's finding. */
  readonly sequence?: readonly string[] | undefined;
  readonly file: string;
  /** The titles of its groups, then its own. */
  readonly titles: readonly string[];
  /** Whether its own title is among the file's `ambiguousTitles`. */
  readonly isAmbiguous: boolean;
}

/** Relative to the working directory, if it is inside it. */
export function shownPath(path: string): string {
  const inside = relative(process.cwd(), path);
  return inside.startsWith("..") ? path : inside;
}

export function invocationOf(vitest: Vitest, outputDir: string): Invocation {
  const carried = Object.entries(process.env).flatMap(([name, value]) =>
    value && CARRIED.test(name) ? [[name, value]] : [],
  );
  // Use another folder, so that the rerun does not overwrite the report that the user is reading.
  const repeatDir = join(outputDir, "repeat");
  const { root } = vitest.config;
  const isAtRoot = relative(process.cwd(), root) === "";
  const variables = { ...Object.fromEntries(carried), DTS_OUTPUT_DIR: isAtRoot ? shownPath(repeatDir) : repeatDir };
  const { configFile = "" } = vitest.vite.config;
  if (configFile === ownFile("vitest/default-config")) return { variables, argv: ["npx", "dts", "run", "--"] };
  const isFound = /^(vitest\.config\.\w+)?$/.test(configFile && relative(root, configFile));
  const options = [...(isAtRoot ? [] : ["--root", root]), ...(isFound ? [] : ["--config", configFile])];
  return { variables, argv: ["npx", "vitest", "run", ...options] };
}

const escapeTitle = (title: string): string =>
  title
    .replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")
    .replace(/^-|[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** The titles that end the full name of more than one case in a file. vitest 4 and 5 separate titles differently. */
export function ambiguousTitles(cases: readonly (readonly string[])[]): Set<string> {
  const own = new Set(cases.map((titles) => titles.at(-1) ?? ""));
  const lengths = [...new Set([...own].map(({ length }) => length))];
  const [seen, ambiguous] = [new Set<string>(), new Set<string>()];
  for (const titles of cases) {
    const names = [" ", " > "].map((separator) => titles.join(separator));
    const endings = names.flatMap((name) => lengths.map((length) => name.slice(Math.max(0, name.length - length))));
    for (const ending of new Set(endings)) if (own.has(ending)) (seen.has(ending) ? ambiguous : seen).add(ending);
  }
  return ambiguous;
}

/** Uses only the case's own title, unless that is ambiguous. */
const patternFor = ({ titles, isAmbiguous }: CaseAddress): string =>
  isAmbiguous ? `^${titles.map(escapeTitle).join(" (> )?")}$` : `${escapeTitle(titles.at(-1) ?? "")}$`;

/** The shell command that runs one case alone, with the same settings. */
export function rerunCommand({ variables, argv }: Invocation, address: CaseAddress): string {
  const { run, seed, sequence, file } = address;
  const all = {
    ...variables,
    ...(seed !== undefined && { DTS_RANDOM_SEED: String(seed) }),
    ...(sequence && { DTS_SEQUENCE: sequence.join("; ") }),
  };
  const assignments = Object.entries(all).map(([name, value]) => `${name}=${quote(value)}`);
  return [...assignments, commandLine([...argv, `--project=${run}`, shownPath(file), "-t", patternFor(address)])].join(
    " ",
  );
}
