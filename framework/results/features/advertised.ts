import type { Feature } from "../../support/features.ts";
import type { TestbedRecord } from "../model.ts";

const rx = (...offloads: string[]): string[] => offloads.map((name) => `port_rx_offload_${name}`);
const tx = (...offloads: string[]): string[] => offloads.map((name) => `port_tx_offload_${name}`);

/**
 * A port advertises a row if it has any of these capabilities. DPDK's doc/guides/nics/features.rst says what a driver
 * provides for each row. The probe cannot tell for the rows that are not listed.
 */
export const SIGNS: Partial<Record<Feature, readonly string[]>> = {
  "Lock-free Tx queue": tx("mt_lockfree"),
  "Fast mbuf free": tx("mbuf_fast_free"),
  "Free Tx mbuf on demand": ["tx_cleanup"],
  "Queue start/stop": ["rx_queue_start_stop", "tx_queue_start_stop"],
  "Runtime Rx queue setup": ["runtime_rx_queue_setup"],
  "Runtime Tx queue setup": ["runtime_tx_queue_setup"],
  "Shared Rx queue": ["rxq_share"],
  "Buffer split on Rx": rx("buffer_split"),
  "Selective Rx": ["selective_rx"],
  "Scattered Rx": [...rx("scatter"), "scattered_rx_enabled"],
  LRO: rx("tcp_lro"),
  TSO: tx("tcp_tso", "udp_tso"),
  "Promiscuous mode": ["promiscuous_mode"],
  "Allmulticast mode": ["all_multicast_mode"],
  "Unicast MAC filter": ["mac_address_list"],
  "Multicast MAC filter": ["mcast_filtering"],
  "RSS hash": ["rss_types", ...rx("rss_hash")],
  "RSS reta update": ["rss_table"],
  "VLAN filter": rx("vlan_filter"),
  "Flow control": ["flow_ctrl"],
  "CRC offload": rx("keep_crc"),
  "VLAN offload": [...rx("vlan_strip"), ...tx("vlan_insert")],
  "QinQ offload": [...rx("qinq_strip"), ...tx("qinq_insert")],
  "L3 checksum offload": [...rx("ipv4_cksum"), ...tx("ipv4_cksum")],
  "L4 checksum offload": [...rx("udp_cksum", "tcp_cksum", "sctp_cksum"), ...tx("udp_cksum", "tcp_cksum", "sctp_cksum")],
  "Timestamp offload": rx("timestamp"),
  "MACsec offload": [...rx("macsec_strip"), ...tx("macsec_insert")],
  "Inner L3 checksum": [...rx("outer_ipv4_cksum"), ...tx("outer_ipv4_cksum")],
  "Inner L4 checksum": [...rx("outer_udp_cksum"), ...tx("outer_udp_cksum")],
  "Packet type parsing": ["packet_types"],
  "Rx descriptor status": ["rx_descriptor_status"],
  "Tx descriptor status": ["tx_descriptor_status"],
  "FW version": ["firmware_version"],
};

/** These rows need one of the capabilities, but a port that has it may still lack the row. */
const PRECONDITIONS: Partial<Record<Feature, readonly string[]>> = {
  "RSS key update": ["rss_key"],
  "Inner RSS": SIGNS["RSS hash"],
  "Inline crypto": [...rx("security"), ...tx("security")],
  "Inline protocol": [...rx("security"), ...tx("security")],
};

/** Null if the probe cannot tell, or did not ask. */
export function isAdvertised(feature: Feature, capabilities: TestbedRecord["capabilities"] = {}): boolean | null {
  // The first release probed every offload of a linked port, but saved only those that it found.
  const isMissing = (name: string): boolean =>
    name in capabilities ? capabilities[name] !== true : name.startsWith("port_") && capabilities.one_link === true;
  if (SIGNS[feature]?.some((name) => capabilities[name] === true)) return true;
  return (SIGNS[feature] ?? PRECONDITIONS[feature])?.every(isMissing) ? false : null;
}
