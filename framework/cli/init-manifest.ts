// The package.json of a project that `dts init` makes.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { z } from "zod";
import { manifest, PACKAGE_FOLDER } from "./package.ts";

const SCRIPTS = { test: "vitest run", "test:watch": "vitest watch", typecheck: "tsc" };
/** The `test` script that `npm init` writes. */
const PLACEHOLDER = /^echo "Error: no test specified" && exit 1$/;

const table = z.record(z.string(), z.string()).optional();
const tables = z.object({
  scripts: table,
  dependencies: table,
  devDependencies: table,
  optionalDependencies: table,
  peerDependencies: table,
});

/** Undefined if the text is not a valid package.json. */
function parse(text: string) {
  try {
    const whole = JSON.parse(text.replace(/^\uFEFF/, "")) as object;
    const { scripts = {}, ...lists } = tables.parse(whole);
    const packages: Record<string, string> = Object.assign({}, ...Object.values(lists));
    return { whole, scripts, packages, devDependencies: lists.devDependencies };
  } catch {
    return undefined;
  }
}

/** Where npm can get this package. It is not in the registry, so a version would not do. */
function ownSource(): string {
  if (existsSync(join(PACKAGE_FOLDER, ".git"))) return `git+${pathToFileURL(PACKAGE_FOLDER).href}`;
  const installer = resolve(PACKAGE_FOLDER, "../..");
  const file = join(installer, "package.json");
  const source = existsSync(file) ? parse(readFileSync(file, "utf8"))?.packages["vitest-dpdk"] : undefined;
  if (source === undefined) return `file:${PACKAGE_FOLDER}`;
  return source.startsWith("file:") ? `file:${resolve(installer, source.slice("file:".length))}` : source;
}

/** Adds the scripts and packages that a package.json lacks. Undefined if the text is not a valid package.json. */
export function completeManifest(text: string) {
  const own = parse(text);
  if (!own) return undefined;
  const wanted = {
    ...manifest.peerDependencies,
    typescript: manifest.devDependencies.typescript,
    "vitest-dpdk": ownSource(),
  };
  const packages = Object.entries(wanted).filter(([name]) => !(name in own.packages));
  const scripts = Object.entries(SCRIPTS).filter(
    ([name]) => !(name in own.scripts) || PLACEHOLDER.test(own.scripts[name] ?? ""),
  );
  const completed = {
    ...own.whole,
    scripts: { ...own.scripts, ...Object.fromEntries(scripts) },
    ...(packages.length > 0 && { devDependencies: { ...own.devDependencies, ...Object.fromEntries(packages) } }),
  };
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? 2;
  return {
    text: `${JSON.stringify(completed, undefined, indent)}\n`.replaceAll("\n", text.includes("\r\n") ? "\r\n" : "\n"),
    added: [...scripts.map(([name]) => `the script ${name}`), ...packages.map(([name]) => name)],
    /** Whether `npm run NAME` does what `dts init` means by that name. */
    hasScript: (name: keyof typeof SCRIPTS) => completed.scripts[name] === SCRIPTS[name],
    packages: Object.keys(wanted),
  };
}
