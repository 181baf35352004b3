import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, ipv6, lldp, ptp, sctp, tcp, udp, vlan } from "vitest-dpdk/packet";
import { portStates } from "./shared/processes.ts";

const OTHERS = [
  ether().over(ipv4()),
  ether().over(ipv4(), udp()),
  ether().over(ipv4(), sctp()),
  ether().over(ipv6(), udp()),
  ether().over(ipv4(), ipv6(), sctp()),
  ether().over(vlan(), ipv4(), udp()),
  ether({ dst: "ff:ff:ff:ff:ff:ff" }).over(ptp()),
  ether().over(lldp()),
];
const LAST = ether().over(ipv6(), tcp());
const TCP = [ether().over(ipv4(), tcp()), LAST];
// The TCP packets go last, as control packets for those that the filter must leave out.
const ALL = [...OTHERS, ...TCP];

describe.skipIf(lacks("two_links", "io_forwarding", "tagged_frames", "dumpcap", "secondary_processes"))(
  "packet_capture",
  () => {
    // dumpcap records each frame once and byte for byte, as received on one port and as transmitted on the other.
    test("dumpcap", async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ eal: { allowSecondary: true } });
      await pmd.start();
      const onIngress = await dpdk.dumpcap(pmd, pmd.ingress);
      const onEgress = await dpdk.dumpcap(pmd, pmd.egress);

      const capture = await traffic.send(ALL);
      const received = await onIngress.stop({ after: capture.sentFrame(LAST) });
      const transmitted = await onEgress.stop({ after: capture.sentFrame(LAST) });

      expect(capture).toHaveForwarded(ALL);
      for (const packet of ALL) {
        const frame = capture.sentFrame(packet);
        expect(received.count(frame, "in"), `copies of ${String(packet)} in the ingress port's file`).toBe(1);
        expect(transmitted.count(frame, "out"), `copies of ${String(packet)} in the egress port's file`).toBe(1);
      }
    });

    // With the filter "tcp", dumpcap records the TCP frames and no others, and all are still forwarded.
    // Its exit leaves the ports as they were.
    test("dumpcap_filter", async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ eal: { allowSecondary: true } });
      await pmd.start();
      const before = await portStates(pmd);
      const dumpcap = await dpdk.dumpcap(pmd, pmd.ingress, { filter: "tcp" });

      const capture = await traffic.send(ALL);
      const dump = await dumpcap.stop({ after: capture.sentFrame(LAST) });

      expect(capture).toHaveForwarded(ALL);
      for (const packet of TCP) {
        expect(dump.count(capture.sentFrame(packet)), `copies of ${String(packet)} in the file`).toBe(1);
      }
      expect(dump.packets.filter((packet) => !packet.has(tcp)).map(String), "what the filter let through").toEqual([]);
      expect(await portStates(pmd), "the ports after dumpcap's exit").toEqual(before);
    });
  },
);
