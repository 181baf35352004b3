// DPDK's own feature matrix: one .ini file for each driver.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { ConfigError } from "../../support/errors.ts";
import { readTextFile } from "../../support/text-file.ts";
import type { FeatureResult } from "./status.ts";

const FOLDER = "doc/guides/nics/features";
const MAX_BYTES = 2 ** 20;

/** The files that are not named after their driver. */
const FILE_OF_DRIVER = new Map([
  ["e1000_igb", "igb"],
  ["e1000_igb_vf", "igb_vf"],
  ["bnx2xvf", "bnx2x"],
  ["cn9k", "cnxk"],
  ["cn10k", "cnxk"],
  ["cn20k", "cnxk"],
  ["otx_ep", "octeon_ep"],
  ["tun", "tap"],
  ["vcpf", "cpfl"],
]);

export interface DriverMatrix {
  readonly file: string;
  /** For each row that this DPDK's matrix has: `Y`, `P` for partial support, or empty. */
  readonly rows: ReadonlyMap<string, string>;
}

function readRows(file: string): [string, string][] {
  const [, section = ""] =
    /^\[Features\]([^]*?)(?=^\[|(?![^]))/m.exec(readTextFile(file, { maxBytes: MAX_BYTES })) ?? [];
  return [...section.matchAll(/^([^;#=\n]+)=(.*)/gm)].map(([, row = "", mark = ""]) => [row.trim(), mark.trim()]);
}

/** Tries the driver's name, then drops its last words: `net_virtio_user` has `virtio.ini`. */
function fileOf(driver: string, files: readonly string[]): string | undefined {
  const name = driver.toLowerCase().replace(/^(?:rte|net|eth)_/, "");
  const words = (FILE_OF_DRIVER.get(name) ?? name).split("_");
  return words
    .map((_, dropped) => `${words.slice(0, words.length - dropped).join("")}.ini`)
    .flatMap((wanted) => files.filter((file) => file.replaceAll("_", "") === wanted))[0];
}

/** Undefined if the tree has no file for this driver. */
export function readMatrix(tree: string, driver: string | undefined): DriverMatrix | undefined {
  const folder = join(tree, FOLDER);
  const allRows = join(folder, "default.ini");
  if (!existsSync(allRows))
    throw new ConfigError(`${tree} is not a DPDK source tree: it has no ${FOLDER}/default.ini.`);
  const name = driver && fileOf(driver, readdirSync(folder));
  if (!name) return undefined;
  const file = join(folder, name);
  return { file, rows: new Map([...readRows(allRows), ...readRows(file)]) };
}

/** How the file's mark for a row disagrees with the run, if it does. Partial support agrees with a failure. */
export function disagreement({ status, advertised }: FeatureResult, mark: string | undefined): string | undefined {
  if (mark === undefined) return undefined;
  if (mark === "") {
    if (status === "proved") return "not listed, but proved";
    return advertised ? `not listed, but advertised${status === "broken" ? " and broken" : ""}` : undefined;
  }
  if (status === "unsupported") return "listed, but the port does not advertise it";
  return status === "broken" && mark !== "P" ? "listed, but broken" : undefined;
}
