import { macAddress } from "../address.ts";
import { nextEtherType } from "../computed.ts";
import { layer } from "../layer.ts";

/** Ethernet II header. */
export const ether = layer(
  "ether",
  { dst: macAddress("02:00:00:00:00:02"), src: macAddress("02:00:00:00:00:01"), type: nextEtherType() },
  { carriedAs: { etherType: 0x6558, nshProtocol: 3 } },
);
