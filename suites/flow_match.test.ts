// The tap driver turns flow rules into the kernel's tc filters, so these cases need a kernel with tc flower.
import { describe, type Dpdk, expect, type Fixtures, lacks, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, ipv6, type Packet, udp } from "vitest-dpdk/packet";
import { numberedMac, sendAndDump } from "./shared/dumps.ts";

const from = (src: string) => ether().over(src.includes(":") ? ipv6({ src }) : ipv4({ src }), udp({ dstPort: 53 }));

async function create(pmd: Testpmd, rule: string): Promise<void> {
  await pmd.command(`flow create ${pmd.ingress.id} ${rule} / end`, { expect: "created" });
}

async function expectDropped(traffic: Traffic, match: Packet, miss: Packet): Promise<void> {
  const capture = await traffic.send([match, miss]);
  expect(capture, "the near miss").toHaveForwarded(miss);
  expect(capture, "the match").not.toHaveForwarded(match);
}

async function forwarding(dpdk: Dpdk): Promise<Testpmd> {
  const pmd = await dpdk.testpmd();
  await pmd.start();
  return pmd;
}

/** For each prefix length: the rule's address, the last address inside the prefix, and the first outside it. */
const PREFIXES = {
  ipv4: [
    [8, "10.0.0.0", "10.255.255.255", "11.0.0.0"],
    [17, "10.1.0.0", "10.1.127.255", "10.1.128.0"],
    [24, "10.1.2.0", "10.1.2.255", "10.1.3.0"],
    [31, "10.1.2.4", "10.1.2.5", "10.1.2.6"],
    [32, "10.1.2.4", "10.1.2.4", "10.1.2.5"],
  ],
  ipv6: [
    [32, "2001:db8::", "2001:db8:ffff::1", "2001:db9::1"],
    [65, "2001:db8::", "2001:db8::7fff:0:0:1", "2001:db8::8000:0:0:1"],
    [128, "2001:db8::4", "2001:db8::4", "2001:db8::5"],
  ],
} as const;

const dropsPrefixes =
  (item: keyof typeof PREFIXES) =>
  async ({ dpdk, traffic, rows }: Pick<Fixtures, "dpdk" | "traffic" | "rows">) => {
    const pmd = await forwarding(dpdk);
    const table: readonly (readonly [number, string, string, string])[] = PREFIXES[item];
    await rows(table, { name: ([length]) => `/${length}` }, async ([length, address, inside, outside]) => {
      await pmd.ingress.flows.flush();
      await create(pmd, `ingress pattern eth / ${item} src spec ${address} src prefix ${length} / end actions drop`);
      await expectDropped(traffic, from(inside), from(outside));
    });
  };

describe.skipIf(lacks("one_link", "flow_rules"))("flow_match", { meta: { subject: "dpdk" } }, () => {
  // A rule with an IPv4 prefix matches the last address inside it, and not the first outside it.
  test("ipv4_prefixes", dropsPrefixes("ipv4"));

  // So does a rule with an IPv6 prefix.
  test("ipv6_prefixes", dropsPrefixes("ipv6"));

  // Of two rules that match a frame, the one with the lower priority number decides, whichever was created first.
  test("priorities", async ({ dpdk, traffic, rows }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "rxonly", verbose: "received", rxQueues: 4, txQueues: 4 });
    await pmd.start();
    const orders = [
      [1, 2],
      [2, 1],
    ];
    await rows(orders, { name: (order) => `created in the order ${order.join(", ")}` }, async (order) => {
      await pmd.ingress.flows.flush();
      for (const priority of order) {
        const pattern = priority === 1 ? "ipv4 src is 10.0.0.1" : "ipv4";
        await create(
          pmd,
          `priority ${priority} ingress pattern eth / ${pattern} / end actions queue index ${priority + 1}`,
        );
      }

      const packets = ["10.0.0.1", "10.0.0.2"].map((src, index) =>
        from(src).with(ether, { src: numberedMac(2 * (order[0] ?? 0) + index) }),
      );
      const dumps = await sendAndDump(pmd, traffic, packets);

      expect(
        dumps.map(({ queue }) => queue),
        "the queues of a frame that matches both rules, and of one that matches the wider",
      ).toEqual([2, 3]);
    });
  });

  // A frame that matches a passthru rule goes on to the rules of lower priority.
  test("passthru", async ({ dpdk, traffic }) => {
    const pmd = await forwarding(dpdk);

    await create(pmd, "priority 1 ingress pattern eth / ipv4 / end actions passthru");
    await create(pmd, "priority 2 ingress pattern eth / ipv4 src is 10.0.0.1 / end actions drop");

    await expectDropped(traffic, from("10.0.0.1"), from("10.0.0.2"));
  });

  // A rule acts until it is destroyed or flushed, and the rules beside it go on acting.
  test("removal", async ({ dpdk, traffic }) => {
    const pmd = await forwarding(dpdk);
    const [first, middle, last] = [from("10.0.0.1"), from("10.0.0.2"), from("10.0.0.3")];
    const drop = (pattern: Packet) => pmd.ingress.flows.create({ pattern, actions: [{ type: "drop" }] });
    await drop(first);
    const flow = await drop(middle);
    await drop(last);
    await expectDropped(traffic, middle, from("10.0.0.4"));

    await flow.destroy();
    await expectDropped(traffic, first, middle);
    await expectDropped(traffic, last, middle);

    await pmd.ingress.flows.flush();
    expect(await traffic.send([first, last]), "after a flush").toHaveForwarded([first, last]);
  });
});
