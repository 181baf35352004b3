// What testpmd's guide and ethdev's API say about single commands. The ports are taps with two queues.
import { repeated } from "./forms.ts";

const thresholds = ["txpt", "txht", "txwt", "rxpt", "rxht", "rxwt", "txfreet", "txrst", "rxfreet"];

/** These change a port's configuration, which ethdev takes only from a stopped port. */
export const NEED_STOPPED_PORTS = [
  ...["rxd 128", "txd 128", "burst 16", "max-pkt-len 1400", "max-lro-pkt-size 2000", "drop-en on"]
    .concat(thresholds.map((name) => `${name} 8`))
    .map((setting) => `port config all ${setting}`),
  ...["all", "0"].flatMap((port) =>
    ["speed 10 duplex full", "loopback 1", "rx_offload udp_cksum on", "tx_offload udp_cksum on"].map(
      (setting) => `port config ${port} ${setting}`,
    ),
  ),
  ...["rx", "tx"].flatMap((way) => [
    `port 0 ${way}q 1 deferred_start on`,
    `port 0 ${way}q 1 ${way}_offload tcp_cksum on`,
  ]),
  ...["ip", "udp", "tcp"].map((layer) => `csum set ${layer} hw 0`),
  "tso set 800 0",
  "tunnel_tso set 0 0",
  "tx_vlan reset 0",
  ...["rxq 1", "txq 1"].map((setting) => `port config all ${setting}`),
];

/** The forwarding cores read these settings, or use what these commands take away. */
export const NEED_STOPPED_FORWARDING = [
  ...["nbcore 1", "corelist 1", "coremask 2", "portlist 1,0", "portmask 3"].map((setting) => `set ${setting}`),
  ...["port 0 gro on", "gro flush 2", "port 0 gso on", "gso segsz 900"].map((setting) => `set ${setting}`),
  "set port 0 gro off",
  "set port 0 gso off",
  "set eth-peer 0 02:00:00:00:00:07",
  "set dcb fwd_tc 1",
  "set dcb fwd_tc_cores 2",
  ...["stop", "start"].flatMap((verb) => [`port 0 rxq 1 ${verb}`, `port 0 txq 1 ${verb}`]),
];

/** Refused while forwarding. They are not tried afterwards, because they would stop or remove the ports. */
export const NEVER_WHILE_FORWARDING = [
  "start",
  "start tx_first",
  ...["stop", "close", "reset"].flatMap((verb) => [`port ${verb} 0`, `port ${verb} all`]),
  "port detach 0",
  "device detach net_tap0",
  "port cleanup 0 txq 0 1",
];

/** Refused while port 0 is stopped. */
export const NEED_STARTED_PORTS = ["start", "start tx_first", "stop", "port 0 rxq 0 start", "port 0 txq 0 stop"];

interface Limit {
  /** The command up to its value. `#` stands for the value if that is not last. */
  readonly command: string;
  readonly accepted: readonly (string | number)[];
  readonly refused: readonly (string | number)[];
}

const limit = (command: string, accepted: Limit["accepted"], refused: Limit["refused"]): Limit => ({
  command: command.includes("#") ? command : `${command} #`,
  accepted,
  refused,
});

const BAD_LISTS = ["x", "-1", ",64", "64,,64", "64;64"];

/** The last accepted value is the default. */
export const LIMITS: readonly Limit[] = [
  limit("set burst", [1, 512, 32], [513, 65535]),
  limit("port config all burst", [1, 512, 32], [513, 65535]),
  limit("set nbport", [1, 2], [3, 256, 258, 65535]),
  limit("set nbcore", [1], [2, 256, 257, 65535]),
  limit("set portlist", ["1", "1,0", "0,1"], ["2", "0,2", "0,0", "32", ...BAD_LISTS]),
  limit("set corelist", [1], [0, 2, "1,1", 128, 65535, ...BAD_LISTS]),
  limit("set portmask", [1, 2, 3], [0]),
  limit("set coremask", [2], [0, 1, 4, "0x8000000000000000"]),
  limit("set txpkts", [42, "14,20,8", 2048, 64], [0, 41, "20,21", 2177, "64,65535", ...BAD_LISTS]),
  limit("set rxpkts", [repeated("64", 7), 0], [repeated("64", 9), 65536, ...BAD_LISTS]),
  limit("set rxoffs", [repeated("8", 7), 0], [repeated("8", 9), 65536, ...BAD_LISTS]),
  limit("set txsplit", ["on", "rand", "off"], ["nosuch"]),
  limit("set txonly-flows", [1, 64], [0, 65, 257, 65535]),
  limit("set gro flush", [4, 1], [0, 5, 255]),
  limit("set gso segsz", [256, 65535, 1514], [0, 1, 54]),
  limit("set dcb fwd_tc", [1, 255], [0]),
  limit("set dcb fwd_tc_cores", [2, 1], [0]),
  limit("set eth-peer 0", ["02:00:00:00:00:00"], ["02:00:00:00:00", "02:00:00:00:00:00:00", "02:00:00:00:00:100", "x"]),
  limit("port config all rxq", [1, 16, 2], [1025, 65535]),
  limit("port config all txq", [1, 16, 2], [1025, 65535]),
  limit("port config all max-pkt-len", [1400, 1518], [0, 1, 63]),
  limit("port config mtu 0", [68, 1500], [0, 1, 45, 65535]),
  limit("port config all speed # duplex half", [10, 100], [1000, 100000]),
  limit("port config all rss", [], [0, 64, 65535, "nosuch"]),
  limit("port config 0 dcb vt off # pfc off", [], [0, 9, 255]),
  limit("port config 0 dynf # set", [], ["x".repeat(64), "x".repeat(126)]),
  limit("mac_addr add 0", [], ["00:00:00:00:00:00"]),
  limit("mac_addr set 0", [], ["00:00:00:00:00:00", "01:00:5e:00:00:01", "ff:ff:ff:ff:ff:ff"]),
  limit("mcast_addr add 0", [], ["02:00:00:00:00:01"]),
  limit("mcast_addr remove 0", [], ["01:00:5e:00:00:77"]),
  limit("rx_vlan add # 0", [], [4096, 65535]),
  limit("set flex_pattern # is 0a", [0], [255, 65535]),
  limit("show raw_encap", [0, 7], [8, 255, 65535]),
  limit("show raw_decap", [0, 7], [8, 255, 65535]),
  limit("set raw_encap # eth / end_set", [0, 7], [8, 65535]),
  limit("set raw_decap # eth / end_set", [0, 7], [8, 65535]),
  limit("set sample_actions # count / end", [0, 7], [8, 65535]),
  limit("show device info", ["all", "net_tap0"], ["nosuch"]),
  limit("load", [], ["nosuch/file"]),
];

/** The answers to queries that need no optional operation of a driver. `#` is the port. */
export const ANSWERS: readonly (readonly [command: string, reply: RegExp])[] = [
  ["show port info #", /Infos for port #[^]*Current number of RX queues: 2\n[^]*Current number of TX queues: 2\n/],
  ["show port summary #", /^# +(?:[\dA-F]{2}:){5}[\dA-F]{2} /m],
  ["show port stats #", /statistics for port #[^]*RX-packets: \d+[^]*TX-packets: 0 /],
  ["show port xstats #", /statistics for port #[^]*tx_good_packets: 0\n/],
  ["show fwd stats all", /statistics for port #[^]*Accumulated/],
  ["show port # macs", /Number of MAC address added: 1\n/],
  ["show port # mcast_macs", /added: 0\n/],
  ["show port # gro", /Port # doesn't enable GRO/],
  ["show port # gso", /not enabled on Port #/],
  ["show port # tx_metadata", /Port # tx_metadata: 0\n/],
  ["show port # ptypes", /L2 ptypes/],
  ["show port # flow transfer proxy", /proxy port ID: #\n/],
  ...["rx", "tx"].flatMap((way) => [
    [`show port # ${way}_offload capabilities`, /Capabilities of port # :\n.*Per Queue :.*\n.*Per Port/] as const,
    [
      `show port # ${way}_offload configuration`,
      /of port # :\n.*Port :.*\n.*Queue\[ 0\] :.*\n.*Queue\[ 1\] :.*\n\n/,
    ] as const,
    [`show port # ${way}q 1 desc used count`, /Q 1 used desc count = 0\n/] as const,
  ]),
  ["show config rxtx", /port #: RX queue number: 2 Tx queue number: 2/],
  ["show config fwd", /ports=2 - cores=1 - streams=4/],
  ["show config cores", /lcores: +1\n/],
  ["show device info all", /Port id: # /],
  ["flow list #", /^$/],
  ["flow tunnel list #", /^$/],
];

const MULTICAST = Array.from({ length: 40 }, (_, index) => `01:00:5e:00:01:${index + 10}`);

/** Commands that together give back all that they take. They start and end with stopped ports. */
export const SEQUENCES = Object.entries({
  "a tunnel": [
    "flow tunnel create 0 type vxlan",
    "flow create 0 ingress tunnel_set 1 pattern end actions drop / end",
    "flow tunnel destroy 0 id 1",
  ],
  "many multicast addresses": ["add", "remove"].flatMap((verb) =>
    MULTICAST.map((mac) => `mcast_addr ${verb} 0 ${mac}`),
  ),
  "flushed multicast addresses": [...MULTICAST.map((mac) => `mcast_addr add 0 ${mac}`), "mcast_addr flush 0"],
  "a script": ["load /dev/null", "load_echo /dev/null"],
  "forwarding with GRO and GSO": [
    "set fwd csum",
    "set gro flush 2",
    "set port 0 gro on",
    "set port 0 gso on",
    "port start all",
    "start",
    "stop",
    "port stop all",
    "set port 0 gro off",
    "set port 0 gso off",
    "set gro flush 1",
    "set fwd io",
  ],
  "another queue count": [1, 2].flatMap((count) => [
    `port config all rxq ${count}`,
    `port config all txq ${count}`,
    "port start all",
    "port stop all",
  ]),
  "a queue that is set up again": ["port 0 rxq 0 setup", "port 0 txq 0 setup"],
  "a reset": ["port reset all", "port start all", "port stop all"],
  "an unknown device": [
    "port attach nosuch",
    "port attach net_nosuch0,a=1",
    "device detach nosuch",
    "device detach net_tap9,a=1",
    "show device info net_tap9,a=1",
    "show device info net_tap0,a=1",
  ],
}).map(([name, commands]) => ({ name, commands }));
