import { describe, expect, test } from "vitest";
import { ealArguments } from "../../framework/dpdk/eal.ts";

const [MANAGEMENT, FIRST, SECOND, OTHER] = ["0000:01:00.0", "0000:3b:00.0", "0000:3b:00.1", "0002:03:00.0"];
const ALL = [MANAGEMENT, FIRST, SECOND, OTHER];

/** The words that choose the devices. */
function devices(options, pciDevices?: string[], ports: object[] = [{ device: FIRST }, { device: SECOND }]) {
  const cpus = [0, 1, 2].map((id) => ({ id, core: id, socket: 0 }));
  const environment = {
    topology: { sut: { cpus }, links: ports.map((sut) => ({ sut })), hasHugepages: true },
    installation: { ealArguments: [] },
    lcores: [],
    memoryChannels: 4,
  };
  const words = ealArguments(environment as never, options, { prefix: "p", memoryMb: 128, pciDevices });
  return words.slice(words.indexOf("--no-telemetry") + 1).join(" ");
}

test("allows the chosen links' ports and no others", () => {
  expect(devices({})).toBe(`-a ${FIRST} -a ${SECOND}`);
  expect(devices({ links: [1] })).toBe(`-a ${SECOND}`);
  expect(devices({ links: [] })).toBe("--no-pci");
});

describe("a block list", () => {
  test("always has every device that is no linked port", () => {
    expect(devices({ blockedLinks: [] }, ALL)).toBe(`-b ${MANAGEMENT} -b ${OTHER}`);
    expect(devices({ blockedLinks: [0] }, ALL)).toBe(`-b ${MANAGEMENT} -b ${FIRST} -b ${OTHER}`);
    expect(devices({ blockedLinks: [], links: [0] }, ALL)).toBe(`-b ${MANAGEMENT} -b ${SECOND} -b ${OTHER}`);
  });

  test("that leaves no PCI port turns the bus off", () => {
    const virtual = ["net_tap0", "net_tap1"].map((name) => ({ device: name, vdev: name }));

    expect(devices({ blockedLinks: [0, 1] })).toBe("--no-pci");
    expect(devices({ blockedLinks: [0] }, undefined, virtual)).toBe("--no-pci --vdev=net_tap1");
  });

  test.for([[undefined], [[]], [[MANAGEMENT]]])("is refused when the SUT's devices are given as %j", ([listed]) => {
    expect(() => devices({ blockedLinks: [] }, listed)).toThrow(`No block list is safe: ${FIRST}`);
  });

  test("names a link that does not exist", () => {
    expect(() => devices({ blockedLinks: [2] }, ALL)).toThrow("There is no link 2: this test run has 2.");
  });
});
