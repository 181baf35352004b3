import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, raw, udp } from "vitest-dpdk/packet";
import { renewing } from "./shared/devices.ts";
import { startVhost } from "./shared/vhost.ts";

/** The path selection table of the virtio guide, by the names that the driver logs. `on` lists the arguments set to 1. */
const LAYOUTS = [
  { name: "split", on: [], rx: "standard", tx: "standard" },
  { name: "split, mergeable", on: ["mrg_rxbuf"], rx: "mergeable buffer", tx: "standard" },
  { name: "split, in order", on: ["in_order"], rx: "inorder", tx: "inorder" },
  { name: "split, in order, mergeable", on: ["in_order", "mrg_rxbuf"], rx: "inorder", tx: "inorder" },
  { name: "split, vectorized", on: ["vectorized"], rx: "vectorized", tx: "standard" },
  { name: "packed", on: ["packed_vq"], rx: "packed ring standard", tx: "packed ring standard" },
  {
    name: "packed, mergeable",
    on: ["packed_vq", "mrg_rxbuf"],
    rx: "packed ring mergeable buffer",
    tx: "packed ring standard",
  },
  { name: "packed, in order", on: ["packed_vq", "in_order"], rx: "packed ring standard", tx: "packed ring standard" },
];
const ARGUMENTS = ["packed_vq", "in_order", "mrg_rxbuf", "vectorized"];
const RING_SIZE = 32;
/** A packed ring's wrap counter returns to its first value after two rounds. */
const FRAMES = 2 * RING_SIZE + 10;
const [SHORTEST_PAYLOAD, LONGEST_PAYLOAD] = [18, 1472];

describe.skipIf(lacks("net_virtio", "net_vhost"))("virtio_rings", { meta: { subject: "dpdk" } }, () => {
  // virtio-user takes the paths that its arguments ask for. Frames cross each layout to and from vhost, intact and in order.
  test("ring_layouts", async ({ dpdk, traffic, nodes, random, rows }) => {
    const packets = Array.from({ length: FRAMES }, (_, index) => {
      const length = SHORTEST_PAYLOAD + Math.round((index * (LONGEST_PAYLOAD - SHORTEST_PAYLOAD)) / (FRAMES - 1));
      return ether().over(ipv4(), udp(), raw(random.bytes(length)));
    });
    // One core polls both ends of the ring, and each burst fits the ring, so no frame is dropped for lack of room.
    const setUp = () =>
      startVhost(dpdk, nodes, { burst: 8, eal: { extraArguments: ["--log-level=pmd.net.virtio.init:info"] } });

    await rows(
      LAYOUTS,
      { name: ({ name }) => name, setUp },
      renewing(async ({ on, rx, tx }, { pmd, vhost, withPeer }) => {
        const devargs = ARGUMENTS.map((name) => `${name}=${Number(on.some((each) => each === name))}`);
        await vhost.waitForLink("down");

        await withPeer([`queue_size=${RING_SIZE}`, ...devargs], async (virtio) => {
          const log = await pmd.command(`port start ${virtio.id}`);
          const pathOf = (direction: string) => new RegExp(`virtio: using (.*) ${direction} path`).exec(log)?.[1];
          expect({ rx: pathOf("Rx"), tx: pathOf("Tx") }, "the paths that the driver logs").toEqual({ rx, tx });

          await vhost.waitForLink();
          await pmd.setPortList(pmd.ingress, virtio, vhost, pmd.egress);
          await pmd.start();
          expect(await traffic.send(packets), "from virtio to vhost").toHaveForwarded(packets, { inOrder: true });
          const back = await traffic.send(packets, { link: 1, watch: 0 });
          expect(back, "from vhost to virtio").toHaveForwarded(packets, { inOrder: true });
        });
      }),
    );
  });
});
