import { execa } from "execa";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { outsideVitest } from "../cli/built.ts";
import { checkout, makeProject, type ProjectOptions } from "../helpers/project.ts";

export const manifest = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));

export const lockedVersion = (name: string): string =>
  JSON.parse(readFileSync(join(checkout, "package-lock.json"), "utf8")).packages[`node_modules/${name}`].version;

/** Compiles the package once for a test file. Returns a function that makes a project with the package installed. */
export function installedPackage() {
  const built = mkdtempSync(join(tmpdir(), "dts-package-"));
  beforeAll(async () => {
    for (const path of ["package.json", "known_issues.yaml", "suites"])
      cpSync(join(checkout, path), join(built, path), { recursive: true });
    await execa(process.execPath, ["scripts/build.js", built], { cwd: checkout });
  });
  afterAll(() => rmSync(built, { recursive: true }));

  /**
   * With `vitest`, that release is installed from the registry. Other packages have the versions of package-lock.json.
   */
  return async (
    options: ProjectOptions,
    { vitest, node = process.execPath }: { vitest?: string; node?: string } = {},
  ) => {
    const project = makeProject(options);
    const modules = join(project.root, "node_modules");
    const env = { ...outsideVitest(), PROJECT_MARK: project.root, TMPDIR: join(project.root, "tmp") };
    const inProject = { cwd: project.root, env, extendEnv: false, reject: false, all: true } as const;
    rmSync(modules);
    if (vitest !== undefined) {
      const flags = ["--no-audit", "--no-fund", "--prefer-offline", "--ignore-scripts", "--no-engine-strict"];
      const wanted = [`vitest@${vitest}`, `vite@${lockedVersion("vite")}`];
      const { failed, all } = await execa("npm", ["install", ...flags, ...wanted], inProject);
      if (failed) {
        project[Symbol.dispose]();
        throw new Error(`Cannot install vitest ${vitest}: ${all}`);
      }
    }
    cpSync(built, join(modules, manifest.name), { recursive: true });
    for (const name of [...Object.keys(manifest.dependencies), ...(vitest === undefined ? ["vitest"] : [])]) {
      symlinkSync(join(checkout, "node_modules", name), join(modules, name));
    }
    mkdirSync(join(modules, ".bin"), { recursive: true });
    symlinkSync(join("..", manifest.name, manifest.bin.dts), join(modules, ".bin/dts"));
    for (const name of ["vitest.config.ts", "vitest.setup.ts"]) {
      writeFileSync(join(project.root, name), readFileSync(join(checkout, "examples/starter", name)));
    }
    return {
      ...project,
      env,
      vitest: (args: string[], more = {}) =>
        execa(node, [join(modules, "vitest/vitest.mjs"), ...args], { ...inProject, env: { ...env, ...more } }),
    };
  };
}

export type Install = ReturnType<typeof installedPackage>;
export type InstalledProject = Awaited<ReturnType<Install>>;
