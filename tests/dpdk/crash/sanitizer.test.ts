import { execa } from "execa";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { isHarmless, SanitizerReports } from "../../../framework/dpdk/crash/sanitizer.ts";
import { isCrash } from "../../../framework/testpmd/shell.ts";
import { labContext } from "../../helpers/lab-context.ts";

test("reports are found wherever the chunks are cut, and the output around undefined behaviour is kept", () => {
  const overflow =
    "a.c:1:2: runtime error: overflow\n    #0 0x1 in add\n\nSUMMARY: UndefinedBehaviorSanitizer: a.c:1:2";
  const fatal = "==42==ERROR: AddressSanitizer: SEGV\n    #0 0x1 in rx_burst";
  const text = `Done\n${overflow}\nmore\n${fatal}\n`;
  for (let cut = 0; cut < text.length; cut++) {
    const found = [];
    const reports = new SanitizerReports((report) => found.push(report));
    const kept = reports.push(text.slice(0, cut)) + reports.push(text.slice(cut));
    expect([found, reports.last]).toEqual([[overflow], fatal]);
    expect(kept).toMatch(/^Done\n[^#]*more\n==42/);
  }
});

test("only af_packet's shift of its fanout flags is harmless", () => {
  const at = "../drivers/net/af_packet/rte_eth_af_packet.c:852:56: runtime error: left shift of";
  expect([`${at} 36864 by 16 places`, `${at} 70000 by 16 places`].map(isHarmless)).toEqual([true, false]);
});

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
