import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { enterNamespaces } from "../../../framework/providers/namespace/namespaces.ts";
import type { Host } from "../../../framework/remote/host.ts";
import { localHost } from "../../../framework/remote/local.ts";
import { pythonSource } from "../../../framework/remote/python.ts";
import { shell } from "../../../framework/remote/quote.ts";
import { run } from "../../../framework/remote/run.ts";
import { Cleanup } from "../../../framework/support/cleanup.ts";
import { silentLog } from "../../../framework/support/log.ts";
import { until } from "../../../framework/support/wait.ts";
import { needsLab } from "../../helpers/labs.ts";
import { hostContract } from "../../remote/contract.ts";

const parentOn = async (host: Host) => Number(await run(host, shell("echo $PPID")));

/** A lab whose spawner is ready. */
async function lab(cleanup: Cleanup): Promise<Host> {
  const host = await enterNamespaces("sut", [], { cleanup, log: silentLog, signal: new AbortController().signal });
  await until("the spawner is ready", async () => (await parentOn(host)) !== process.pid, { timeoutMs: 60_000 });
  return host;
}

describe("the namespace lab's spawner", () => {
  const isPossible = needsLab("af_packet");
  const cleanup = new Cleanup();
  let host: Host;
  beforeAll(async () => {
    if (isPossible) host = await lab(cleanup);
  });
  afterAll(() => cleanup[Symbol.asyncDispose]());

  hostContract(() => host);

  test("gives a program the same signals and descriptors as a child of ours", async () => {
    // The last digits are the standard signals. posix_spawn ignores two later ones, which are glibc's own.
    const state = shell("grep -E '^Sig(Blk|Ign)' /proc/self/status | grep -o '.......$'; ls /proc/self/fd");
    expect(await run(host, state)).toBe(await run(localHost(), state));
  });

  test("runs our Python programs on the same interpreter, as isolated", async () => {
    const program = pythonSource("import sys; print(sys.version, sys.flags, sys.argv)", ["a b"]);
    expect(await run(host, program)).toBe(await run(localHost(), program));
  });

  test("ends the outputs of many short programs", async () => {
    for (let round = 0; round < 10; round++) {
      const outputs = await Promise.all(Array.from({ length: 20 }, () => run(host, ["true"])));
      expect(outputs.join("")).toBe("");
    }
  });

  test("if it dies, its programs are reported lost, and the lab still starts others", async () => {
    await using own = new Cleanup();
    const ownHost = await lab(own);
    const [program, spawner] = [await ownHost.spawn(["cat"]), await parentOn(ownHost)];
    expect(readFileSync(`/proc/${spawner}/cmdline`, "utf8")).toContain("spawner.py");

    process.kill(spawner, "SIGKILL");

    await expect(program.exit).rejects.toThrow("The process that starts programs on sut has ended.");
    expect(await parentOn(ownHost)).toBe(process.pid);
  });
});
