import { describe, expect, test } from "vitest";
import { enterNamespaces } from "../../framework/lab/namespace/namespaces.ts";
import { shell } from "../../framework/remote/quote.ts";
import { run } from "../../framework/remote/run.ts";
import { runChanges, takeOver } from "../../framework/testbed/journal.ts";
import { startSteward } from "../../framework/testbed/steward.ts";
import { needsLab } from "../support/labs.ts";
import { testScope } from "./scope.ts";

describe("a steward in namespaces with a /tmp of their own", () => {
  needsLab("af_packet");

  test("removes the work folder that a run had before a reboot, and no other", async () => {
    const lab = testScope();
    const host = await enterNamespaces("sut", [], lab);
    const sh = (script: string) => run(host, shell(script));
    await sh("mount -t tmpfs dts /tmp");

    const before = testScope();
    const steward = await startSteward(host, 1, before);
    await takeOver(steward, "a run", 0, before);
    await runChanges(steward, before)({ kind: "workDir", target: { path: "/tmp/dts-0000000000" }, value: "root" });
    await sh(`cd /tmp && for name in thisboot00 earlier000; do cp -a dts-0000000000 dts-$name; done
      cd dts-earlier000 && stamp=$(ls -A) && mv "$stamp" "$stamp-not" && cd ..
      mkdir -p dts-workspace1 /run/dpdk/dts-earlier000-1 /run/dpdk/rte && ln -s dts-earlier000 dts-linked0000`);
    await before.end();

    const after = testScope();
    await takeOver(await startSteward(host, 1, after), "clean-up", 0, after);

    expect(await sh("cd /tmp && echo * /run/dpdk/*")).toBe(
      "dts-linked0000 dts-thisboot00 dts-workspace1 /run/dpdk/rte\n",
    );
  });
});
