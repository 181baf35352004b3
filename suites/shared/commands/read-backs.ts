// Setters, each with another command that shows its effect. They run on two stopped tap ports, which are then restarted.

export interface ReadBack {
  readonly set: readonly string[];
  readonly undo: readonly string[];
  readonly show: readonly string[];
  readonly shows: RegExp;
}

/** `#` in a command stands for the value. Commands are separated by `; `. */
function row(command: string, value: string | number, usual: string | number, show: string, shows: RegExp): ReadBack {
  const filled = (each: string | number) =>
    (command.includes("#") ? command : `${command} #`).replaceAll("#", String(each)).split("; ");
  return { set: filled(value), undo: filled(usual), show: show.split("; "), shows };
}

const RXTX = "show config rxtx";
const FWD = "show config fwd";
const INFO = "show port info 1";
const BOTH = "show port info all";
const TX = "show port 1 tx_offload configuration";
const twice = (text: string): RegExp => new RegExp(`${text}[^]*${text}`);
const onPortAndQueues = (name: string): RegExp =>
  new RegExp(`Port :.* ${name}.*\\n.*0\\] :.* ${name}.*\\n.*1\\] :.* ${name}`);
const CHECKSUMS = { ip: "IPV4", udp: "UDP", tcp: "TCP" };
const THRESHOLDS = {
  p: "pthresh=9 hthresh=0 +wthresh=0",
  h: "pthresh=0 hthresh=9 +wthresh=0",
  w: "pthresh=0 hthresh=0 +wthresh=9",
};

export const READ_BACKS: readonly ReadBack[] = [
  row("set promisc 1", "off", "on", INFO, /Promiscuous mode: disabled/),
  row("set promisc all", "off", "on", BOTH, twice("Promiscuous mode: disabled")),
  row("set allmulti 1", "on", "off", INFO, /Allmulticast mode: enabled/),
  row("set allmulti all", "on", "off", BOTH, twice("Allmulticast mode: enabled")),
  row("port config mtu 1", 1280, 1500, INFO, /^MTU: 1280$/m),
  row("port config all max-pkt-len", 1298, 1518, BOTH, twice("\\nMTU: 1280\\n")),
  row(
    "port config all rxq #; port config all txq #",
    3,
    2,
    `${BOTH}; ${FWD}`,
    /RX queues: 3\n[^]*TX queues: 3\n[^]*streams=6/,
  ),
  row("mcast_addr # 1 01:00:5e:00:00:09", "add", "remove", "show port 1 mcast_macs", /added: 1\n +01:00:5E:00:00:09/),
  row("set burst", 7, 32, RXTX, /packets\/burst=7\n/),
  row("port config all burst", 9, 32, RXTX, /packets\/burst=9\n/),
  row("set nbport", 1, 2, FWD, /ports=1 /),
  row("set portlist", "1,0", "0,1", FWD, /streams:\n +RX P=1/),
  row("set portmask", 2, 3, FWD, /ports=1 [^]*RX P=1/),
  row(
    "set eth-peer 1",
    "02:00:00:00:00:77",
    "02:00:00:00:00:01",
    FWD,
    /TX P=1\/Q=0 \(socket \S+\) peer=02:00:00:00:00:77/,
  ),
  ...["mac", "macswap", "rxonly", "txonly", "flowgen", "csum", "icmpecho", "5tswap"].map((mode) =>
    row("set fwd", mode, "io", RXTX, new RegExp(`^ *${mode} packet forwarding packets`)),
  ),
  row("set fwd io", "retry", "", RXTX, /with retry/),
  row("set txpkts", "60,70,80", 64, "show config txpkts", /segments: 3\nSegment sizes: 60,70,80\n/),
  row("set txsplit", "on", "off", "show config txpkts", /Split packet: on/),
  row("set txsplit", "rand", "off", "show config txpkts", /Split packet: rand/),
  row("set txtimes", "500,7", "0,0", "show config txtimes", /Interburst gap: 500\nIntraburst gap: 7\n/),
  row("set dcb fwd_tc", 5, 255, "show config dcbfwdtc", /TC list: 0 2\n/),
  row("set dcb fwd_tc_cores", 3, 1, "show config dcbfwdtc", /per-TC: 3\n/),
  row("set port 1 gro", "on", "off", "show port 1 gro", /GRO type: TCP\/IPv4[^]*cycles: 1\n/),
  {
    ...row("set port 1 gro", "on", "off", "show port 1 gro", /cycles: 3\n/),
    set: ["set gro flush 3", "set port 1 gro on"],
    undo: ["set port 1 gro off", "set gro flush 1"],
  },
  {
    ...row("set port 1 gso", "on", "off", "show port 1 gso", /size: 900B/),
    set: ["set gso segsz 900", "set port 1 gso on"],
  },
  row("port config 1 tx_metadata", 305419896, 0, "show port 1 tx_metadata", /: 305419896\n/),
  row("csum parse-tunnel # 1", "on", "off", "csum show 1", /Parse tunnel is on/),
  ...Object.entries(CHECKSUMS).flatMap(([layer, name]) => [
    row(`csum set ${layer} # 1`, "hw", "sw", TX, onPortAndQueues(`${name}_CKSUM`)),
    row(
      `port config 1 tx_offload ${name.toLowerCase()}_cksum`,
      "on",
      "off",
      "csum show 1",
      new RegExp(`^${layer} checksum offload is hw`, "im"),
    ),
  ]),
  row(
    "tso set # 1",
    800,
    0,
    `tso show 1; ${TX}`,
    new RegExp(`packets is 800\\n[^]*${onPortAndQueues("TCP_TSO").source}`),
  ),
  row("set xstats-hide-zero", "on", "off", "show port xstats 1", /^(?![^]*: 0\n)/),
  row("set verbose", 2, 0, "set verbose 0", /from 2 to 0/),
  ...["rx", "tx"].flatMap((way) => {
    const WAY = way.toUpperCase();
    return [
      row(`port config all ${way}d`, 128, 256, RXTX, twice(`${WAY} desc=128 `)),
      row(`port config 1 ${way}q 0 ring_size`, 512, 256, RXTX, new RegExp(`${WAY} desc=256 [^]*${WAY} desc=512 `)),
      row(`port config all ${way}freet`, 16, 0, RXTX, twice(`${WAY} free threshold=16\\n`)),
      ...Object.entries(THRESHOLDS).map(([letter, text]) =>
        row(`port config all ${way}${letter}t`, 9, 0, RXTX, twice(`${WAY} threshold registers: ${text}`)),
      ),
    ];
  }),
  row("port config all txrst", 16, 0, RXTX, twice("RS bit threshold=16\\n")),
];

const MACS = "eth dst is 02:00:00:00:00:01 src is 02:00:00:00:00:02";
const MAC_BYTES = "020000000001020000000002";

/** Values that testpmd keeps for later and that have no default to return to. Hex dumps are compared as plain digits. */
export const STORED: readonly (readonly [set: string, show: string, shows: RegExp])[] = [
  ["set rxpkts 100,200,300", "show config rxpkts", /Segment sizes: 100,200,300\n/],
  ["set rxoffs 8,16,24", "show config rxoffs", /Segment offsets: 8,16,/],
  ["set rxoffs 8,16,32", "show config rxoffs", /,32\n/],
  ["set rxhdrs eth,ipv4,ipv4-udp", "show config rxhdrs", /segs: eth, ipv4, ipv4-udp, payload/],
  ...["ipv6", "ipv4-tcp", "ipv4-sctp", "ipv6-tcp", "ipv6-udp", "ipv6-sctp", "grenat", "inner-eth"]
    .concat(["ipv4", "ipv6"].flatMap((ip) => ["", "-tcp", "-udp", "-sctp"].map((l4) => `inner-${ip}${l4}`)))
    .map((name) => [`set rxhdrs ${name}`, "show config rxhdrs", new RegExp(`segs: ${name}, payload`)] as const),
  ...["encap", "decap"].flatMap((kind) =>
    Object.entries({
      [`${MACS} type is 0x88b5`]: `${MAC_BYTES}88b5`,
      [`${MACS} / vlan tci is 0x1234 inner_type is 0x88b5`]: `${MAC_BYTES}8100123488b5`,
      [`${MACS} / ipv4 src is 192.0.2.1 dst is 192.0.2.2 ttl is 9 / udp src is 1 dst is 4789 / vxlan vni is 0x123456`]: `${MAC_BYTES}080045.{14}0911.{4}c0000201c0000202000112b5.{8}..000000123456..`,
      [`${MACS} / ipv6 src is ::1 dst is ::2 hop is 9 / udp src is 1 dst is 2`]: `${MAC_BYTES}86dd60.{10}11090{31}10{31}200010002.{8}`,
      [`${MACS} / ipv4 ttl is 9 / gre protocol is 0x6558`]: `${MAC_BYTES}080045.{14}092f.{20}00006558`,
      [`${MACS} / ipv4 ttl is 9 / tcp src is 1 dst is 2`]: `${MAC_BYTES}080045.{14}0906.{20}00010002.{32}`,
      "udp dst is 2152 / gtp teid is 0x01020304": "00000868.{16}01020304",
      "udp dst is 6081 / geneve vni is 0x123456 protocol is 0x6558": "000017c1.{12}6558123456..",
      "udp dst is 4790 / vxlan-gpe vni is 0x123456": "000012b6.{16}123456..",
      "nvgre tni is 0x123456": ".{8}123456..",
      "mpls label is 0x12345": "12345...",
      "esp spi is 0x01020304": "01020304.{8}",
    }).map(
      ([items, bytes]) =>
        [`set raw_${kind} 3 ${items} / end_set`, `show raw_${kind} 3`, new RegExp(`^${bytes}$`)] as const,
    ),
  ),
];
