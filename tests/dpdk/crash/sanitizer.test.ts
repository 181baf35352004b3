import { execa } from "execa";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { isCrash } from "../../../framework/testpmd/shell.ts";
import { labContext } from "../../helpers/lab-context.ts";

describe("a program that gcc built with AddressSanitizer, in testpmd's place", () => {
  const newCase = labContext("af_packet");

  /** `body` has the real testpmd's path in `real`. */
  async function launcher(body: string, skip: (note: string) => never) {
    const folder = mkdtempSync(join(tmpdir(), "asan-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    chmodSync(folder, 0o755);
    const { installation } = newCase().facts;
    const [source, testpmd] = [join(folder, "launcher.c"), join(folder, "launcher")];
    const head = `#include <stdlib.h>\n#include <unistd.h>\n#include <sys/wait.h>\nconst char *real = "${installation.apps.testpmd}";`;
    writeFileSync(source, `${head}\nint main(int argc, char **argv) { ${body} }\n`);
    const { failed } = await execa("gcc", ["-g", "-fsanitize=address", "-o", testpmd, source], { reject: false });
    if (failed) skip("needs gcc with libasan");
    return newCase({ installation: { ...installation, apps: { ...installation.apps, testpmd } } });
  }

  const USE_AFTER_FREE = "char *block = malloc(8); free(block); return block[argc % 8];";

  test("starts, and a report at its exit counts as a crash and is quoted in full", async ({ skip }) => {
    const { launch } = await launcher(`if (!fork()) execv(real, argv); wait(NULL); ${USE_AFTER_FREE}`, skip);
    const pmd = await launch();
    expect(await pmd.listPorts()).toHaveLength(2);

    const error = await pmd.command("quit").catch((thrown: unknown) => thrown);

    expect(String(error)).toMatch(/ERROR: AddressSanitizer: heap-use-after-free[^]*#0 .* in main[^]*ABORTING/);
    expect(isCrash(error)).toBe(true);
  });

  test("a report at its start is quoted in full", async ({ skip }) => {
    const { launch } = await launcher(USE_AFTER_FREE, skip);

    await expect(launch()).rejects.toThrow(/did not start[^]*heap-use-after-free[^]*#0 .* in main[^]*ABORTING/);
  });
});
