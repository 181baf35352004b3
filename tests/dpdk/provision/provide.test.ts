import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ensureIp } from "../../../framework/debian/iproute.ts";
import { fetchDpdk } from "../../../framework/dpdk/provision/fetched.ts";
import { toolsFor } from "../../../framework/dpdk/provision/provide.ts";
import { localHost } from "../../../framework/remote/local.ts";
import { run } from "../../../framework/remote/run.ts";
import { silentLog } from "../../../framework/support/log.ts";
import { needs } from "../../helpers/tools.ts";
import { compiled, fromTree, provide, tempFolder } from "../support.ts";

const signal = new AbortController().signal;
const canFetch = existsSync("/etc/debian_version") && spawnSync("unshare", ["-Urnm", "true"]).status === 0;

/** A host whose PATH holds only the given DPDK files and what our scripts use. */
function hostWith(...files: string[]) {
  const bin = join(tempFolder(), "my bin");
  mkdirSync(bin);
  for (const tool of ["cat", "dirname"])
    symlinkSync(spawnSync("which", [tool]).stdout.toString().trim(), join(bin, tool));
  for (const file of files) writeFileSync(join(bin, file), "", { mode: 0o755 });
  return { bin, host: localHost({ name: "sut", prefix: ["env", `PATH=${bin}`] }) };
}

function useEmptyCache() {
  const folder = tempFolder();
  vi.stubEnv("XDG_CACHE_HOME", folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  return folder;
}

test("takes the testpmd on PATH, with the apps beside it", async () => {
  const { bin, host } = hostWith("dpdk-testpmd", "dpdk-test-crypto-perf", "dpdk-devbind.py");

  const { dpdk } = await provide(host, undefined, { mayFetch: true });

  const apps = { testpmd: `${bin}/dpdk-testpmd`, "test-crypto-perf": `${bin}/dpdk-test-crypto-perf` };
  expect(dpdk).toEqual({ apps, env: {}, ealArguments: [] });
});

test("says what to install on a node that has none", async () => {
  await expect(provide(hostWith().host)).rejects.toThrow(/sut has no dpdk-testpmd on its PATH.*\nInstall .*dpdk/);
});

test("lists the tools for each kind of DPDK", () => {
  const tools = (build?: ReturnType<typeof fromTree>) => toolsFor({ lcores: [], memoryChannels: 1, vdevs: [], build });

  expect(tools()).toEqual(["stdbuf"]);
  expect(tools(fromTree("/x", { kind: "precompiled", buildDir: "b" }, true))).toEqual(["stdbuf", "python3"]);
  expect(tools(fromTree("/x", { ...compiled(), compilerWrapper: "nice -n 5" })).join(" ")).toBe(
    "stdbuf python3 tar meson ninja gcc nice",
  );
});

describe("the distribution's own packages", () => {
  needs("Debian or Ubuntu with user namespaces", canFetch);

  test("testpmd runs from a cache below /tmp, with no DPDK library of the machine's", async () => {
    const cache = useEmptyCache();
    const { dpdk, said } = await provide(hostWith().host, undefined, { mayFetch: true });
    const lab = localHost({ prefix: ["unshare", "-Urnm"] });
    const ports = ["net_tap0", "net_af_packet0,iface=lo"].flatMap((vdev) => ["--vdev", vdev]);
    const eal = [
      ...dpdk.ealArguments,
      ...ports,
      ..."-v --no-huge -m 128 --no-pci --no-shconf --no-telemetry".split(" "),
    ];

    const output = await run(lab, [dpdk.apps.testpmd, ...eal, "--", "-i", "--total-num-mbufs=4096", "--no-mlockall"], {
      env: { ...dpdk.env, LD_DEBUG: "files" },
      input: "show port summary all\nquit\n",
      mergeOutput: true,
    });

    expect(output).toContain("Number of available ports: 2");
    expect(output).toContain(`DPDK ${dpdk.version}`);
    const loaded = [...output.matchAll(/calling init: (.*librte_.*)/g)].map(([, path]) => path!);
    expect(loaded.length).toBeGreaterThan(20);
    expect(loaded.filter((path) => !path.startsWith(cache))).toEqual([]);
    expect(dpdk.apps.dumpcap).toContain(cache);
    expect(dpdk.ealArguments.join()).not.toMatch(/crypto|pcap/);
    expect(said()).toMatch(/Downloading package \d+ of \d+/);
    expect(said()).not.toContain("world-writable");

    chmodSync(cache, 0o777);
    const warn = vi.fn();
    await fetchDpdk({ log: { ...silentLog, warn }, signal });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining(`${cache} is world-writable`));
  });

  test("a copy for a run on pcap ports has the pcap driver", async () => {
    useEmptyCache();
    const { dpdk } = await provide(hostWith().host, undefined, { mayFetch: true, drivers: ["net_pcap"] });
    const eal = "--vdev=net_pcap0,iface=lo --no-huge -m 128 --no-pci --no-shconf --no-telemetry".split(" ");
    const argv = [
      dpdk.apps.testpmd,
      ...dpdk.ealArguments,
      ...eal,
      "--",
      "-i",
      "--total-num-mbufs=4096",
      "--no-mlockall",
    ];
    const lab = localHost({ prefix: ["unshare", "-Urnm", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"] });

    const output = await run(lab, argv, { env: dpdk.env, input: "show port info 0\nquit\n" });

    expect(output).toContain("Driver name: net_pcap");
  });

  test("a copy for a run with crypto has the software crypto drivers", async () => {
    useEmptyCache();
    const { dpdk } = await provide(hostWith().host, undefined, { mayFetch: true, hasCrypto: true });
    const vdevs = ["crypto_openssl0", "crypto_aesni_mb0"].map((vdev) => `--vdev=${vdev}`);
    const eal = [
      ...dpdk.ealArguments,
      ...vdevs,
      ..."--lcores 0@0,1@0 --no-huge -m 128 --no-pci --no-shconf".split(" "),
    ];
    const argv = [
      dpdk.apps["test-crypto-perf"]!,
      ...eal,
      "--no-telemetry",
      "--",
      "--devtype=crypto_aesni_mb",
      "--total-ops=77",
    ];

    const lab = localHost({ prefix: ["unshare", "-Urnm"] });
    expect(await run(lab, [...argv, "--optype=cipher-only"], { env: dpdk.env })).toMatch(/^ +1 +64 +32 +77 +77 /m);
  });

  test("a testpmd without its driver's package is replaced by a fetched one, or else that package is named", async () => {
    // A testpmd of ABI 99, which has only the af_packet driver, as a private mount namespace sees it.
    const folder = tempFolder();
    const files = ["bin/dpdk-testpmd", "lib/x/librte_eal.so.99", "lib/x/dpdk/pmds-99.0/librte_net_af_packet.so.99"];
    for (const file of files) {
      mkdirSync(join(folder, "top", file, ".."), { recursive: true });
      writeFileSync(join(folder, "top", file), "librte_eal.so.99", { mode: 0o755 });
    }
    const overlay = `mkdir -p "$0/usr" && mount --rbind /usr "$0/usr" && for part in bin lib; do
      cp -sn "$0/usr/$part"/* "$0/top/$part" 2>/dev/null; for entry in "$0/usr/$part"/*/; do ln -sn "$entry" "$0/top/$part/" 2>/dev/null; done
      mount --bind "$0/top/$part" "/usr/$part"; done; exec "$@"`;
    const host = localHost({ prefix: ["unshare", "-Urm", "sh", "-c", overlay, folder] });

    const drivers = ["net_tap", "net_af_packet"];

    await using fetched = await provide(host, undefined, { mayFetch: true, drivers });
    expect(fetched.dpdk.ealArguments.join(" ")).toContain("librte_net_tap.so");
    await expect(provide(host, undefined, { mayFetch: false, drivers })).rejects.toThrow(
      /has no net_tap driver\.\n.*apt-get install librte-net-tap99$/,
    );
  });
});

test("ip needs no folders where it is on PATH", async () => {
  vi.stubEnv("PATH", hostWith("ip").bin);
  onTestFinished(() => void vi.unstubAllEnvs());

  expect(await ensureIp({ log: silentLog, signal })).toEqual([]);
});
