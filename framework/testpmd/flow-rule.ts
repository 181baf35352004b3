/**
 * A packet of `vitest-dpdk/packet`, read as a pattern: each layer must be there, and each field that it states must be
 * equal.
 */
export interface FlowPattern {
  readonly layers: readonly { readonly name: string; readonly stated: Readonly<Record<string, unknown>> }[];
}

export type HashFunction = "default" | "toeplitz" | "simple_xor" | "symmetric_toeplitz";
type HashType = `ipv${4 | 6}${"" | "-frag" | "-tcp" | "-udp" | "-sctp" | "-other"}`;

export type FlowAction =
  | { type: "drop" | "passthru" }
  | { type: "queue"; index: number }
  | { type: "jump"; group: number }
  | { type: "mark"; id: number }
  | { type: "set_ipv4_src" | "set_ipv4_dst" | "set_mac_src" | "set_mac_dst"; address: string }
  | { type: "rss"; hashTypes: readonly HashType[]; queues?: readonly number[]; func?: HashFunction; key?: Uint8Array };

export interface FlowRule {
  /** Default: ingress. */
  readonly direction?: "ingress" | "egress" | "transfer";
  readonly group?: number;
  readonly priority?: number;
  readonly pattern: FlowPattern;
  readonly actions: readonly FlowAction[];
}

const PORTS = { srcPort: "src", dstPort: "dst" };

/** testpmd's words for each layer and for the fields that it can match. */
const ITEMS: Record<string, [item: string, fields: Record<string, string>]> = {
  ether: ["eth", { src: "src", dst: "dst", type: "type" }],
  vlan: ["vlan", { id: "vid", priority: "pcp", type: "inner_type" }],
  arp: ["arp_eth_ipv4", { senderMac: "sha", senderIp: "spa", targetMac: "tha", targetIp: "tpa" }],
  ipv4: ["ipv4", { src: "src", dst: "dst", ttl: "ttl", tos: "tos", protocol: "proto" }],
  ipv6: ["ipv6", { src: "src", dst: "dst", hopLimit: "hop", trafficClass: "tc", nextHeader: "proto" }],
  icmp: ["icmp", { type: "type", code: "code", id: "ident", sequence: "seq" }],
  udp: ["udp", PORTS],
  tcp: ["tcp", { ...PORTS, flags: "flags" }],
  sctp: ["sctp", { ...PORTS, tag: "tag" }],
  gre: ["gre", { protocol: "protocol" }],
  vxlan: ["vxlan", { vni: "vni" }],
};

/** What follows `flow create PORT`. */
export function flowRuleText({ direction = "ingress", group, priority, pattern, actions }: FlowRule): string {
  return [
    ...optional("group", group),
    ...optional("priority", priority),
    word(direction),
    "pattern",
    [...pattern.layers.map(itemText), "end"].join(" / "),
    "actions",
    [...actions.map((action) => [word(action.type), ...actionWords(action)].join(" ")), "end"].join(" / "),
  ].join(" ");
}

function itemText({ name, stated }: FlowPattern["layers"][number]): string {
  const [item, fields] = ITEMS[name] ?? [];
  if (!fields) throw new RangeError(`A flow rule cannot match ${name}, only ${Object.keys(ITEMS).join(", ")}.`);
  const conditions = Object.entries(stated).map(([field, value]) => {
    if (fields[field]) return `${fields[field]} is ${word(value)}`;
    throw new RangeError(`A flow rule cannot match ${name}.${field}, only ${Object.keys(fields).join(", ")}.`);
  });
  return [item, ...conditions].join(" ");
}

function actionWords(action: FlowAction): string[] {
  switch (action.type) {
    case "drop":
    case "passthru":
      return [];
    case "queue":
      return ["index", word(action.index)];
    case "jump":
      return ["group", word(action.group)];
    case "mark":
      return ["id", word(action.id)];
    case "set_ipv4_src":
    case "set_ipv4_dst":
      return ["ipv4_addr", word(action.address)];
    case "set_mac_src":
    case "set_mac_dst":
      return ["mac_addr", word(action.address)];
    case "rss":
      return [
        ...list("types", action.hashTypes),
        // Without the keyword, testpmd would list every queue.
        ...list("queues", action.queues ?? []),
        ...optional("func", action.func),
        ...optional("key", action.key && Buffer.from(action.key).toString("hex")),
      ];
  }
}

const optional = (name: string, value: unknown): string[] => (value === undefined ? [] : [name, word(value)]);
const list = (name: string, values: readonly unknown[]): string[] => [name, ...values.map(word), "end"];

/** testpmd has no quoting, so a value that is not one plain word would become part of the rule. */
function word(value: unknown): string {
  const isPlain = typeof value === "string" && /^[\w.:-]+$/.test(value) && value !== "end";
  if (isPlain || (Number.isSafeInteger(value) && Number(value) >= 0)) return String(value);
  throw new RangeError(`A value in a flow rule is one word or a whole number, not ${JSON.stringify(value)}.`);
}
