import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { netDrivers } from "../../framework/capabilities/probes/drivers.ts";
import type { DpdkEnvironment, EalOptions } from "../../framework/dpdk/eal.ts";
import { withFewestDrivers } from "../../framework/dpdk/plugins.ts";
import { labContext } from "../helpers/lab-context.ts";

const NAMES = ["mempool_ring", "net_e1000", "net_tap", "net_vhost", "net_virtio", "net_failsafe"];
const environment = {
  topology: {
    links: [{ sut: { pci: "0000:01:00.0" } }, { sut: { vdev: "net_tap1,iface=tg1", dpdkDriver: "net_tap" } }],
  },
  installation: {
    env: { LD_LIBRARY_PATH: "/lib" },
    ealArguments: [],
    plugins: {
      ealFolder: "/eal",
      paths: Object.fromEntries(NAMES.map((name) => [name, name])),
      ofPciPorts: ["net_e1000"],
    },
  },
} as unknown as DpdkEnvironment;

test.for<[EalOptions, string[]]>([
  [{}, ["mempool_ring", "net_e1000", "net_tap"]],
  [{ links: [1] }, ["mempool_ring", "net_tap"]],
  [{ links: [], vdevs: ["net_virtio_user0,path=/x", "net_vhost0"] }, ["mempool_ring", "net_virtio", "net_vhost"]],
])("%j loads %j", ([options, drivers]) => {
  expect(withFewestDrivers(environment, options)).toMatchObject({
    env: { LD_LIBRARY_PATH: "/eal:/lib" },
    ealArguments: drivers.flatMap((driver) => ["-d", driver]),
  });
});

test.for<EalOptions>([
  { allDrivers: true },
  { allowSecondary: true },
  { extraArguments: ["--mbuf-pool-ops-name=stack"] },
  { vdevs: ["net_failsafe0,dev(net_null0)"] },
  { vdevs: ["net_null0"] },
])("%j may need any driver", (options) => {
  expect(withFewestDrivers(environment, options)).toBe(environment.installation);
});

describe.runIf(existsSync("/usr/bin/dpdk-testpmd") && existsSync("/etc/debian_version"))("Debian's DPDK", () => {
  const open = labContext("af_packet");

  test("testpmd has its ports' driver and not another, which cases can still ask for", async () => {
    const { launch, facts } = open();

    const drivers = await netDrivers(await launch());

    expect(drivers).toContain("net_af_packet");
    expect(drivers).not.toContain("net_vhost");
    expect(facts.capabilities.net_vhost).toBe(true);
  });

  test("drivers adds those that it names", async () => {
    const pmd = await open().launch({ eal: { drivers: ["net_vhost"] } });

    expect((await netDrivers(pmd)).filter((name) => /vhost|tap/.test(name))).toEqual(["net_vhost"]);
  });

  test("allDrivers loads them all", async () => {
    const pmd = await open().launch({ eal: { allDrivers: true } });

    expect(await netDrivers(pmd)).toContain("net_vhost");
  });
});
