import { next } from "../computed.ts";
import { bits, hexBits } from "../field.ts";
import { layer } from "../layer.ts";
import { ether } from "./ether.ts";
import { EXPERIMENT } from "./nsh.ts";

const VNI_IS_VALID = 0x08;
const HAS_NEXT_PROTOCOL = 0x04;

/** VXLAN header, between UDP and an inner Ethernet frame. */
export const vxlan = layer(
  "vxlan",
  { flags: hexBits(8, VNI_IS_VALID), reserved: bits(24), vni: bits(24), reservedEnd: bits(8) },
  { carriedAs: { udpPort: 4789 }, carries: ether, summary: ({ vni }) => `vni ${vni}` },
);

/** VXLAN-GPE header. It numbers the next protocol as NSH does. */
export const vxlanGpe = layer(
  "vxlanGpe",
  {
    flags: hexBits(8, VNI_IS_VALID | HAS_NEXT_PROTOCOL),
    reserved: bits(16),
    nextProtocol: next("nshProtocol", bits(8, EXPERIMENT)),
    vni: bits(24),
    reservedEnd: bits(8),
  },
  { carriedAs: { udpPort: 4790 }, summary: ({ vni }) => `vni ${vni}` },
);
