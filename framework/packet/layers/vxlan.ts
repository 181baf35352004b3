import { bits, hexBits } from "../field.ts";
import { layer } from "../layer.ts";
import { ether } from "./ether.ts";

const VNI_IS_VALID = 0x08;

/** VXLAN header, between UDP and an inner Ethernet frame. */
export const vxlan = layer(
  "vxlan",
  { flags: hexBits(8, VNI_IS_VALID), reserved: bits(24), vni: bits(24), reservedEnd: bits(8) },
  { carriedAs: { udpPort: 4789 }, carries: ether, summary: ({ vni }) => `vni ${vni}` },
);
