// The decoder knows every layer that is listed here.
export { arp } from "./arp.ts";
export { ether } from "./ether.ts";
export { gre } from "./gre.ts";
export { icmp, icmpv6 } from "./icmp.ts";
export { ipv4 } from "./ipv4.ts";
export { ipv6, ipv6Fragment } from "./ipv6.ts";
export { lldp } from "./lldp.ts";
export { nsh } from "./nsh.ts";
export { ptp } from "./ptp.ts";
export { padding, raw } from "./raw.ts";
export { sctp } from "./sctp.ts";
export { tcp } from "./tcp.ts";
export { udp } from "./udp.ts";
export { serviceVlan, vlan } from "./vlan.ts";
export { vxlan } from "./vxlan.ts";
