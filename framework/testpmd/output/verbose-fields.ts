import { bigInteger, choice, field, findAll, integer, type Parsed, record, unknownLines } from "../../parser/index.ts";
import { macAddress } from "./fields.ts";
import { nameList } from "./verbose-flags.ts";

const number = (label: string) => field(new RegExp(`^${label}(.*)`, "m"), integer);
const optionalNumber = (label: string) => number(label).optional();

const dynamicFlag = record({ name: field(/^(.*):/), isSet: field(/\d$/, choice({ 0: false, 1: true })) });

/** The `src=… - dst=… - …` line, with a line end in place of each dash. */
export const packetFields = record({
  queue: field(/^(?:Receive|Send) queue=(\S*)/m, integer).optional(),
  direction: field(/^(Receive|Send) queue=/m, choice({ Receive: "received", Send: "sent" })).optional(),
  src: field(/^src=(.*)/m, macAddress),
  dst: field(/^dst=(.*)/m, macAddress),
  pool: field(/^pool=(.*)/m).optional(),
  etherType: number("type="),
  length: number("length="),
  segments: optionalNumber("nb_segs="),
  rssHash: optionalNumber("RSS hash="),
  rssQueue: optionalNumber("RSS queue="),
  fdirId: field(/^FDIR matched (?:hash=\w+ )?ID=(\w+)/m, integer).optional(),
  fdirHash: field(/^FDIR matched hash=(\w+)/m, integer).optional(),
  fdirFlexBytes: field(/^FDIR matched flex bytes=(.*)/m, (words) => bigInteger(words.replace(" ", ""))).optional(),
  timestamp: field(/^timestamp (.*)/m, bigInteger).optional(),
  vlanTci: field(/^(?:QinQ )?VLAN tci=(\w+)/m, integer).optional(),
  outerVlanTci: field(/VLAN tci outer=(\w+)/, integer).optional(),
  metadata: optionalNumber("[RT]x metadata: "),
  dynamicFlags: findAll(/^dynf (.*: [01])$/m, dynamicFlag).map((flags) =>
    flags.length > 0 ? Object.fromEntries(flags.map(({ name, isSet }) => [name, isSet])) : undefined,
  ),
  hardwareTypes: field(/^hw ptype:(.*)/m, nameList).optional(),
  softwareTypes: field(/^sw ptype:(.*)/m, nameList).optional(),
  l2Length: optionalNumber("l2_len="),
  l3Length: optionalNumber("l3_len="),
  l4Length: optionalNumber("l4_len="),
  tunnelLength: optionalNumber("tunnel_len="),
  innerL2Length: optionalNumber("inner_l2_len="),
  innerL3Length: optionalNumber("inner_l3_len="),
  innerL4Length: optionalNumber("inner_l4_len="),
  udpDstPort: field(/Destination UDP port ?= ?(\d+)/, integer).optional(),
  tcpDstPort: field(/Destination TCP port ?= ?(\d+)/, integer).optional(),
  // testpmd says "VXLAN packet" of every UDP tunnel that the hardware knows, and reads these as if it were.
  tunnelPacketType: field(/^VXLAN packet: packet type ?= ?(\d+)/m, integer).optional(),
  vni: field(/\bVNI ?= ?(\d+)/, integer).optional(),
  lastReserved: field(/\blast_rsvd ?= ?(\d+)/, integer).optional(),
  unknownFields: unknownLines(),
});

export type PacketFields = Parsed<typeof packetFields>;
