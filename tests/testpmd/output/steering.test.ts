import { expect, test } from "vitest";
import { parseCreatedFlow, parseFlowList } from "../../../framework/testpmd/output/flows.ts";
import { parsePacketTypes } from "../../../framework/testpmd/output/packet-types.ts";
import { parseRssHash, parseRssTable } from "../../../framework/testpmd/output/rss.ts";

const KEY = "6D5A56DA255B0EC24167253D43A38FB0D0CA2BCBAE7B30B477CB2DA38030F20C6A42B73BBEAC01FA";

test("reads the RSS types, over several lines, and the key", () => {
  expect(parseRssHash(`RSS functions:\n  udp  ipv4-udp\n  ipv6-udp\nRSS key:\n${KEY}\n`)).toEqual({
    types: ["udp", "ipv4-udp", "ipv6-udp"],
    key: KEY.toLowerCase(),
  });
});

test("RSS that is off has no types and no key, and other text is an error", () => {
  expect(parseRssHash("RSS disabled\n")).toEqual({ types: [] });
  expect(() => parseRssHash("port index 9 invalid\n")).toThrow("types");
});

test("reads the redirection table", () => {
  const text = [3, 15, 0].map((queue, index) => `RSS RETA configuration: hash index=${index}, queue=${queue}\n`);
  expect(parseRssTable(text.join(""))).toEqual([3, 15, 0]);
});

test("reads the list of rules", () => {
  const text = "ID\tGroup\tPrio\tAttr\tRule\n0\t0\t0\ti--\tETH IPV4 UDP => QUEUE\n12\t1\t3\t-et\tETH => MARK DROP\n";
  expect(parseFlowList(text)).toEqual([
    {
      id: 0,
      group: 0,
      priority: 0,
      ingress: true,
      egress: false,
      transfer: false,
      items: ["ETH", "IPV4", "UDP"],
      actions: ["QUEUE"],
    },
    {
      id: 12,
      group: 1,
      priority: 3,
      ingress: false,
      egress: true,
      transfer: true,
      items: ["ETH"],
      actions: ["MARK", "DROP"],
    },
  ]);
  expect(parseFlowList("")).toEqual([]);
});

test("reads a new rule's id, with or without a user's", () => {
  expect(parseCreatedFlow("Flow rule #0 created\n")).toBe(0);
  expect(parseCreatedFlow("Flow rule #41 created, user-id 0x5\n")).toBe(41);
});

test("reads the advertised packet types and none of the headings", () => {
  const text =
    "Supported L2 ptypes:\nL2_ETHER \nL3 ptypes unsupported\nSupported Tunnel ptypes:\nTUNNEL_IP \n" +
    "Supported Inner L4 ptypes:\nINNER_L4_FRAG \n";
  expect(parsePacketTypes(text)).toEqual(["L2_ETHER", "TUNNEL_IP", "INNER_L4_FRAG"]);
});
