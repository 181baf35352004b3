const PAST_THE_TABLE = "(?:32|255|6553[45])";

/** These commands use a port id as an index before they check it. */
const UNCHECKED = [
  `flow (?:create|tunnel \\w+) ${PAST_THE_TABLE}\\b`,
  `flow validate ${PAST_THE_TABLE} .* tunnel_`,
  `flow queue ${PAST_THE_TABLE} create `,
];

/** These commands check a port id with a function that accepts 65535, and then use it as an index. */
const TAKEN_FOR_A_PORT = [
  "show port 65535 mcast_macs",
  "(?:show port tm node stats|set port tm node (?:shaper profile|parent)|del port tm node|\\w+ port tm node shared shaper) 65535 ",
  "(?:tx_vlan (?:re)?set|mcast_addr (?:add|remove)) 65535",
  "(?:csum|tso|tunnel_tso) .* 65535$",
  "port config 65535 (?:dcb|speed|loopback|tx_metadata|dynf)",
  "port 65535 [rt]xq \\d+ (?:start|stop|deferred_start)",
  "flow template_table 65535 resize",
];

const anyOf = (patterns: readonly string[]): RegExp => new RegExp(`^(?:${patterns.join("|")})`);

/** Commands that crash DPDK for one reason. Each group runs as one row, so it costs one restart and hides no other. */
export const COMMON_FAULTS: Readonly<Record<string, RegExp>> = {
  "commands that index the ports unchecked": anyOf(UNCHECKED),
  "commands that take 65535 for a port": anyOf(TAKEN_FOR_A_PORT),
  "65535 in the port list": /^set portlist (?:65535|4294967295|9+)$/,
  "no forwarding core": /^set nbcore 0$/,
  "more headers than segments": /^set rxhdrs (?:eth,){8}/,
  "more headers than an encapsulation holds": /^set raw_..cap 1 ipv6_routing_ext /,
};
