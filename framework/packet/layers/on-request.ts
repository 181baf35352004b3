// The decoder knows these layers only if it is given them. Otherwise their bytes are `raw`.
export { geneve } from "./geneve.ts";
export { gtpc, gtpu } from "./gtp.ts";
export { igmp } from "./igmp.ts";
export { ah, esp } from "./ipsec.ts";
export { ipv6Destination, ipv6HopByHop, ipv6Routing } from "./ipv6-extensions.ts";
export { mpls } from "./mpls.ts";
export { vxlanGpe } from "./vxlan.ts";
