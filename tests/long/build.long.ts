import { join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../../framework/remote/run.ts";
import { connectSsh } from "../../framework/remote/ssh/connect.ts";
import { silentLog } from "../../framework/support/log.ts";
import { compiled, provide, tempFolder } from "../dpdk/support.ts";
import { startSshd } from "../support/sshd.ts";
import { debianSourceTarball, SMALL_BUILD } from "./debian-source.ts";

test("Debian's DPDK source is copied over SSH and built, once", async () => {
  const path = await debianSourceTarball();
  // Set DTS_TEST_BUILD_CACHE to an empty folder to keep the build.
  const cache = process.env.DTS_TEST_BUILD_CACHE ?? join(tempFolder(), "cache");
  await using sshd = await startSshd({ config: [`SetEnv XDG_CACHE_HOME=${cache}`] });
  await using host = await connectSsh(sshd.target, { log: silentLog });
  const build = { source: { kind: "tarball", path, remote: false }, recipe: compiled(...SMALL_BUILD) } as const;

  const start = performance.now();
  await using first = await provide(host, build);
  const middle = performance.now();
  await using second = await provide(host, build);
  const [cold, warm] = [middle - start, performance.now() - middle].map((ms) => (ms / 1000).toFixed(1));
  console.log(`${path}\n${first.dpdk.buildDir}\nfirst call ${cold} s, second call ${warm} s`);

  expect(first.said()).toMatch(/Copying DPDK to sut[^]*Building DPDK on sut: \d+ of \d+ steps/);
  expect(second.said()).toMatch(/^[^\n]*is unchanged[^\n]*$/);
  expect(second.dpdk).toEqual(first.dpdk);
  expect(path).toContain(`dpdk_${first.dpdk.version?.replace(/\.0$/, "")}`);

  const eal = "-v --no-huge -m 128 --no-pci --no-shconf --no-telemetry --vdev net_tap0".split(" ");
  const testpmd = [first.dpdk.apps.testpmd, ...eal, "--", "-i", "--total-num-mbufs=4096", "--no-mlockall"];
  const options = { input: "show port summary all\nquit\n", mergeOutput: true };
  const output = await run(host, ["unshare", "-Urn", ...testpmd], options);
  expect(output).toContain(`DPDK ${first.dpdk.version}`);
  expect(output).toMatch(/net_tap0\s+net_tap/);
});
