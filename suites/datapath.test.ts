import { describe, expect, lacks, type LaunchOptions, test, type Traffic } from "vitest-dpdk";
import { ether, ipv4, type Packet, udp, vlan } from "vitest-dpdk/packet";
import { generatedDuring } from "./shared/bursts.ts";
import { plainForwarding } from "./shared/forward-mode.ts";

const [SHORTEST, LONGEST] = [60, 1514];
const HEADROOM_BYTES = 128;
/** Some NICs count an Rx buffer in whole KiB. */
const BUFFER_BYTES = 1024;
const GENERATED = { src: "198.18.7.1", dst: "198.18.7.2" };

const range = (first: number, last: number, step = 1): number[] =>
  Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, index) => first + index * step);
const frameOf = (length: number): Packet => ether().over(ipv4(), udp()).sized(length);

async function expectIntact(traffic: Traffic, packets: Packet[]): Promise<void> {
  expect(await traffic.send(packets)).toHaveForwarded(packets, { inOrder: true });
}

describe.skipIf(lacks("one_link"))("datapath", () => {
  // A frame of each length up to the MTU comes back once, intact and in order. A NIC's rings wrap five times. A
  // virtual device only copies a frame, so above 256 bytes it gets every 17th length.
  test("every_length", async ({ dpdk, traffic }) => {
    const rings = lacks("pci_ports") ? {} : { rxRingSize: 256, txRingSize: 256 };
    const pmd = await dpdk.testpmd({ ...plainForwarding(), ...rings });
    await pmd.start();
    const step = lacks("pci_ports") ? 17 : 1;

    await expectIntact(traffic, [...range(SHORTEST, 255), ...range(256, LONGEST, step)].map(frameOf));
  });

  // A VLAN tag does not count towards the MTU.
  test.skipIf(lacks("tagged_frames"))("tagged_frames_at_mtu", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(plainForwarding());
    await pmd.start();
    const tagged = ether().over(vlan({ id: 5, priority: 3 }), ipv4(), udp());

    await expectIntact(traffic, [
      ...range(LONGEST, LONGEST + 4).map((length) => tagged.sized(length)),
      frameOf(SHORTEST),
    ]);
  });

  // No frame is lost, repeated or reordered at any burst size. A NIC's vector functions take no burst of 1.
  test("burst_sizes", async ({ dpdk, traffic, rows }) => {
    const setUp = async () => {
      const pmd = await dpdk.testpmd(plainForwarding());
      await pmd.start();
      return pmd;
    };
    const sizes = lacks("pci_ports") ? [1, 33, 512] : [8, 31, 32, 33, 512];

    await rows(sizes, { name: (size) => `burst ${size}`, setUp }, async (size, pmd) => {
      await pmd.setBurst(size);
      await expectIntact(traffic, range(SHORTEST, SHORTEST + 39).map(frameOf));
    });
  });

  // Frames that end around the end of an mbuf are received in a chain, and leave intact.
  test.skipIf(lacks("port_rx_offload_scatter", "port_tx_offload_multi_segs"))(
    "lengths_around_an_mbuf",
    { meta: { features: ["Scattered Rx"] } },
    async ({ dpdk, traffic, skip }) => {
      const buffers: LaunchOptions = {
        mbufSize: HEADROOM_BYTES + BUFFER_BYTES,
        scatter: true,
        txOffloads: ["multi_segs"],
      };
      const pmd = await dpdk.testpmd({ ...plainForwarding(), ...buffers, startPorts: false });
      const { minRxBufferSize = 0 } = await pmd.ingress.info();
      skip(
        minRxBufferSize > BUFFER_BYTES,
        `needs Rx buffers of ${BUFFER_BYTES} bytes: the least is ${minRxBufferSize}`,
      );
      await pmd.startPorts();
      await pmd.start();
      const lengths = [BUFFER_BYTES, BUFFER_BYTES + HEADROOM_BYTES].flatMap((edge) => range(edge - 6, edge + 6));
      const tagged = lacks("tagged_frames")
        ? []
        : lengths.map((length) =>
            ether()
              .over(vlan({ id: 5 }), ipv4(), udp())
              .sized(length),
          );

      await expectIntact(traffic, [...lengths.map(frameOf), ...tagged, frameOf(LONGEST), frameOf(SHORTEST)]);
    },
  );

  // A frame leaves intact, however it is divided into mbufs.
  test.skipIf(lacks("port_tx_offload_multi_segs"))("chained_tx", async ({ dpdk, traffic, rows }) => {
    // Intel's NICs take 8 mbufs for a frame, and few take fewer.
    const chains = [[64, 17], [65, 127, 333, 989], Array<number>(8).fill(128)];
    const table = chains.flatMap((chain) => ["generated", "on", "rand"].map((split) => ({ chain, split })));
    const name = ({ chain, split }: (typeof table)[number]) =>
      `${split === "generated" ? split : `txsplit ${split}`}: ${chain.join(", ")}`;
    const setUp = () => dpdk.testpmd({ txOffloads: ["multi_segs"], txAddresses: GENERATED, burst: 8, flushRx: false });

    await rows(table, { name, setUp }, async ({ chain, split }, pmd) => {
      const length = chain.reduce((sum, bytes) => sum + bytes);
      await pmd.setTxSegments(...chain);
      await pmd.command(`set txsplit ${split === "generated" ? "off" : split}`);
      await pmd.setForwardMode(split === "generated" ? "rxonly" : "csum");
      await using _stop = { [Symbol.asyncDispose]: () => pmd.stop().then(() => {}) };
      if (split === "generated") {
        const frames = await generatedDuring(traffic, 8, () => pmd.start({ txFirst: 1 }));
        expect(
          frames.map((frame) => frame.length),
          "the lengths",
        ).toEqual(Array(8).fill(length));
      } else {
        await pmd.start();
        await expectIntact(
          traffic,
          Array.from({ length: 8 }, () => frameOf(length)),
        );
      }
    });
  });

  // The Rx and Tx functions for each SIMD width forward frames intact.
  test.skipIf(lacks("pci_ports"))("simd_widths", async ({ dpdk, traffic, rows }) => {
    await rows([64, 128, 256, 512], { name: (bits) => `${bits} bits` }, async (bits) => {
      const pmd = await dpdk.testpmd({
        ...plainForwarding(),
        eal: { extraArguments: [`--force-max-simd-bitwidth=${bits}`] },
      });
      await pmd.start();
      await expectIntact(traffic, range(SHORTEST, LONGEST, 23).map(frameOf));
    });
  });
});
