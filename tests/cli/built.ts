import { execa } from "execa";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { checkout } from "../helpers/project.ts";

/** The environment without what the vitest that runs these tests has put there. */
export const outsideVitest = () => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(VITEST|DTS_(?!TIMEOUT_SCALE)|NODE_ENV$|TEST$|npm_(?!config))/.test(name),
    ),
  ),
  NO_COLOR: "1",
});

/**
 * Gives a test file the `dts` command. Node 20 cannot run TypeScript, and the checkout's dist/ may be stale, so the
 * package is compiled afresh.
 */
export function builtCommand() {
  const built = mkdtempSync(join(tmpdir(), "dts-cli-"));
  beforeAll(async () => {
    const { files } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
    for (const path of ["package.json", ...files.filter((name) => name !== "dist")])
      cpSync(join(checkout, path), join(built, path), { recursive: true });
    symlinkSync(join(checkout, "node_modules"), join(built, "node_modules"));
    await execa(process.execPath, ["scripts/build.js", built], { cwd: checkout });
  });
  afterAll(() => rmSync(built, { recursive: true }));

  return (cwd: string, args: string[], env = {}, wrapper: string[] = []) => {
    const [file, ...words] = [...wrapper, process.execPath, join(built, "dist/cli/main.js"), ...args];
    return execa(file, words, {
      cwd,
      env: { ...outsideVitest(), ...env },
      extendEnv: false,
      reject: false,
      all: true,
    });
  };
}
