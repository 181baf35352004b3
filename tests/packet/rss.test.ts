import { expect, test } from "vitest";
import { ether, icmp, ipv4, ipv6, rssHash, tcp, toeplitz, udp, vlan } from "../../framework/packet/index.ts";
import { hex } from "./support.ts";

// The key and values of Microsoft's RSS verification suite.
const key = hex("6d5a56da255b0ec2 4167253d43a38fb0 d0ca2bcbae7b30b4 77cb2da38030f20c 6a42b73bbeac01fa");

test.for([
  ["66.9.149.187", 2794, "161.142.100.80", 1766, 0x323e8fc2, 0x51ccc178],
  ["199.92.111.2", 14230, "65.69.140.83", 4739, 0xd718262a, 0xc626b0ea],
  ["24.19.198.95", 12898, "12.22.207.184", 38024, 0xd2d0a5de, 0x5c2b394a],
  ["38.27.205.30", 48228, "209.142.163.6", 2217, 0x82989176, 0xafc7327f],
  ["153.39.163.191", 44251, "202.188.127.2", 1303, 0x5d1809c5, 0x10e828a2],
  ["3ffe:2501:200:1fff::7", 2794, "3ffe:2501:200:3::1", 1766, 0x2cc18cd5, 0x40207d3d],
  ["3ffe:501:8::260:97ff:fe40:efab", 14230, "ff02::1", 4739, 0x0f0c461c, 0xdde51bbf],
  ["3ffe:1900:4545:3:200:f8ff:fe21:67cf", 44251, "fe80::200:f8ff:fe21:67cf", 38024, 0x4b61e985, 0x02d1feef],
] as const)("hashes %s port %i", ([src, srcPort, dst, dstPort, ofAddresses, withPorts]) => {
  const ip = ether().over(vlan(), (src.includes(":") ? ipv6 : ipv4)({ src, dst }));
  expect(rssHash(key, ip.over(tcp({ srcPort, dstPort })))).toBe(withPorts);
  expect(rssHash(key, ip.over(udp({ srcPort, dstPort })))).toBe(withPorts);
  expect(rssHash(key, ip.over(udp()), "addresses")).toBe(ofAddresses);
  expect(rssHash(key, ip.over(icmp()))).toBe(ofAddresses);
});

test("leaves out a fragment's ports, and finds ports behind options", () => {
  const ip = { src: "66.9.149.187", dst: "161.142.100.80" };
  const l4 = udp({ srcPort: 2794, dstPort: 1766 });
  expect(rssHash(key, ipv4({ ...ip, moreFragments: true }).over(l4))).toBe(0x323e8fc2);
  expect(rssHash(key, ipv4({ ...ip, options: hex("01010101") }).over(l4))).toBe(0x51ccc178);
});

test("refuses a key that is too short, and a packet with no IP", () => {
  expect(() => toeplitz(key, new Uint8Array(37))).toThrow("takes a key of 41 bytes, not 40");
  expect(() => rssHash(key, ether())).toThrow("no IP header");
});
