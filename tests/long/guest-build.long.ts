import { describe, expect, test } from "vitest";
import { Cleanup } from "../../framework/support/cleanup.ts";
import { needsLab } from "../support/labs.ts";
import { makeProject } from "../support/project.ts";
import { bootVm, guestNode, guestRun } from "../support/vm.ts";
import { debianSourceTarball, SMALL_BUILD } from "./debian-source.ts";

const HOUR_S = 3600;

describe("Debian's DPDK source, given as a tarball", () => {
  needsLab("virtio");

  test("is copied over SSH, built and runs hello_world; the second run skips the build", { timeout: 0 }, async () => {
    await using cleanup = new Cleanup();
    const guest = await bootVm(cleanup, { nic: "virtio", linkCount: 1 });
    const options = [
      ...SMALL_BUILD.filter((option) => !option.includes("enable_drivers")),
      "-Denable_drivers=net/virtio,mempool/ring",
    ];
    const build = {
      dpdk_location: { tarball: await debianSourceTarball() },
      build_options: { compiler: "gcc", meson_options: options },
    };
    using project = makeProject({
      nodes: [guestNode(guest)],
      runs: [guestRun(guest, "built", ["hello_world"], { dpdk: { build } })],
    });

    for (const said of [
      /Copying DPDK[^]*Building DPDK on guest: \d+ of \d+ steps/,
      /^(?![^]*Copying DPDK)[^]*is unchanged/,
    ]) {
      const vitest = project.vitest(["run"], { DTS_TIMEOUT_SCALE: "5", DTS_COMPILE_TIMEOUT: String(HOUR_S) });
      vitest.all.pipe(process.stdout, { end: false });
      const { all, exitCode } = await vitest;

      expect(all).toMatch(said);
      expect(project.cases()["built/hello_world/hello_world"].result).toBe("PASS");
      expect(project.results().dpdk_build_info.compiler_version).toContain("gcc");
      expect(exitCode).toBe(0);
    }
  });
});
