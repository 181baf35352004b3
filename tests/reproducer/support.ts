import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";

/** Runs a copy of a reproducer in an empty folder, with no variable but the PATH. */
export async function runReproducer(file: string, args: readonly string[] = [], path = process.env.PATH) {
  const cwd = mkdtempSync(join(tmpdir(), "dts-reproducer-"));
  try {
    copyFileSync(file, join(cwd, "copy.py"));
    const slow = ["--slow", process.env.DTS_TIMEOUT_SCALE ?? "1"];
    const options = { cwd, extendEnv: false, env: { PATH: path }, reject: false, all: true } as const;
    const { exitCode, all } = await execa("python3", ["-I", "-S", "copy.py", ...slow, ...args], options);
    return { status: exitCode, output: all };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
