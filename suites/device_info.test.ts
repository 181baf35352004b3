import { describe, expect, lacks, type Node, test, type TestContext, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { plainForwarding } from "./shared/forward-mode.ts";
import { orSkip } from "./shared/refusal-text.ts";

/** testpmd prints five characters for a byte, and some NICs have 10 MB. */
const MAX_EEPROM_BYTES = 1 << 16;

async function expectForwarding(pmd: Testpmd, traffic: Traffic): Promise<void> {
  await pmd.start();
  const packet = ether().over(ipv4(), udp());
  expect(await traffic.send(packet)).toHaveForwarded(packet);
}

/** Gives ethtool's output, which is empty if the kernel's driver lacks the operation. */
async function ethtool(sut: Node, words: string[], skip: TestContext["skip"]): Promise<string> {
  const script = 'command -v ethtool >/dev/null || { echo missing; exit; }; ethtool "$@" 2>/dev/null; true';
  const output = await sut.run(["sh", "-c", script, "sh", ...words], { root: true });
  skip(output === "missing\n", "needs ethtool on the SUT");
  return output;
}

const hexAfter = (text: string, line: RegExp): string =>
  [...text.matchAll(line)].map(([, bytes = ""]) => bytes.replaceAll(/\s/g, "").toLowerCase()).join("");

/** The first two numbers of a version. The kernel and DPDK add different details after them. */
const leadingNumbers = (version = "") => /(\d+)\.(\d+)/.exec(version)?.slice(1).map(Number);

describe.skipIf(lacks("one_link"))("device_info", () => {
  // The firmware version is the one that the kernel's driver reports.
  test.skipIf(lacks("pci_ports", "kernel_ports"))(
    "firmware_version",
    { meta: { features: ["FW version"] } },
    async ({ dpdk, traffic, kernel, nodes, skip }) => {
      const pmd = await dpdk.testpmd(plainForwarding());
      const { firmwareVersion } = await pmd.ingress.info();
      skip(firmwareVersion === undefined, "needs a driver that reports a firmware version");
      await expectForwarding(pmd, traffic);
      await pmd.close();

      await kernel.withPorts(async ([name = ""]) => {
        const [, ofKernel] = /^firmware-version: (.*)/m.exec(await ethtool(nodes.sut, ["-i", name], skip)) ?? [];
        skip(!leadingNumbers(ofKernel), "needs a kernel driver that reports a firmware version");
        expect(leadingNumbers(firmwareVersion), `"${firmwareVersion}" beside the kernel's "${ofKernel}"`).toEqual(
          leadingNumbers(ofKernel),
        );
      });
    },
  );

  // The EEPROM dump has the bytes that the kernel's driver reads.
  test.skipIf(lacks("pci_ports", "kernel_ports"))(
    "eeprom",
    { meta: { features: ["EEPROM dump"] } },
    async ({ dpdk, traffic, kernel, nodes, skip }) => {
      const range = ["offset", "0", "length", String(MAX_EEPROM_BYTES + 2)];
      const dump = await kernel.withPorts(([name = ""]) => ethtool(nodes.sut, ["-e", name, ...range], skip));
      const ofKernel = hexAfter(dump, /^0x\w+:\s+(.*)/gm);
      skip(ofKernel === "", "needs a kernel driver that reads the EEPROM");
      skip(ofKernel.length > 2 * MAX_EEPROM_BYTES, `needs an EEPROM of at most ${MAX_EEPROM_BYTES} bytes`);
      const pmd = await dpdk.testpmd(plainForwarding());

      const reply = await orSkip(pmd.command(`show port ${pmd.ingress.id} eeprom`), "an EEPROM dump", skip);

      const words = (hex: string) => hex.match(/.{4}/g) ?? [];
      expect(words(hexAfter(reply, /^[\dA-F]{8}:((?: [\dA-F]{2})+)/gm)), "the EEPROM's words").toEqual(words(ofKernel));
      await expectForwarding(pmd, traffic);
    },
  );

  // The register dump names the same registers each time, their values are not all alike, and the port still works.
  test.skipIf(lacks("pci_ports"))(
    "registers",
    { meta: { features: ["Registers dump"] } },
    async ({ dpdk, traffic, skip }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), eal: { telemetry: true } });
      const read = async () => {
        const groups = await pmd.telemetry<Record<string, unknown> | null>("/ethdev/regs", pmd.ingress.id);
        skip(!groups, "needs DPDK 24.11 or later, and a driver that dumps its registers");
        return Object.values(groups ?? {}).flatMap((group) =>
          typeof group === "object" && group ? Object.entries(group) : [],
        );
      };
      const first = await read();

      await expectForwarding(pmd, traffic);

      const second = await read();
      expect(
        second.map(([name]) => name),
        "the registers' names",
      ).toEqual(first.map(([name]) => name));
      expect(new Set(first.map(([, value]) => value)).size, "the different values").toBeGreaterThan(2);
    },
  );

  // The link's speed is one that the device lists as a capability.
  test("speed_in_capabilities", { meta: { features: ["Speed capabilities"] } }, async ({ dpdk, skip }) => {
    const pmd = await dpdk.testpmd();
    const { linkSpeed, linkSpeedMbps } = await pmd.ingress.info();
    const ports = (await pmd.listDevices()).flatMap((device) => device.ports);
    const listed =
      ports.find(({ port }) => port === pmd.ingress.id)?.speeds?.filter((speed) => speed.includes("bps")) ?? [];
    skip(!linkSpeedMbps || listed.length === 0, "needs a driver that reports its link's speed and lists its speeds");

    expect(
      listed.map((speed) => speed.replace(/ \w+-duplex/, "")),
      "the device's speeds",
    ).toContain(linkSpeed);
  });

  // A port reports the same limits while it runs, while it is stopped and after a restart.
  test("limits_in_every_state", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(plainForwarding());
    const limits = async () => {
      const info = Object.entries(await pmd.ingress.info());
      return Object.fromEntries(
        info.filter(([key]) => /^m(?:ax|in)[RT]x(?:Queues|RingSize)$|^maxMacAddresses$|RingAlignment$/.test(key)),
      );
    };
    const running = await limits();
    expect(running.maxRxQueues, "the most Rx queues").toBeGreaterThan(0);

    await pmd.stopPorts();
    expect(await limits(), "while it is stopped").toEqual(running);

    await pmd.startPorts();
    expect(await limits(), "after a restart").toEqual(running);
    await expectForwarding(pmd, traffic);
  });
});
