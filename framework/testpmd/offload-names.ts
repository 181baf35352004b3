/** Each offload's bit in ethdev's masks, under the name that testpmd's commands use. */
export const RX_OFFLOADS = {
  vlan_strip: 0,
  ipv4_cksum: 1,
  udp_cksum: 2,
  tcp_cksum: 3,
  tcp_lro: 4,
  qinq_strip: 5,
  outer_ipv4_cksum: 6,
  macsec_strip: 7,
  vlan_filter: 9,
  vlan_extend: 10,
  scatter: 13,
  timestamp: 14,
  security: 15,
  keep_crc: 16,
  sctp_cksum: 17,
  outer_udp_cksum: 18,
  rss_hash: 19,
  buffer_split: 20,
};

export const TX_OFFLOADS = {
  vlan_insert: 0,
  ipv4_cksum: 1,
  udp_cksum: 2,
  tcp_cksum: 3,
  sctp_cksum: 4,
  tcp_tso: 5,
  udp_tso: 6,
  outer_ipv4_cksum: 7,
  qinq_insert: 8,
  vxlan_tnl_tso: 9,
  gre_tnl_tso: 10,
  ipip_tnl_tso: 11,
  geneve_tnl_tso: 12,
  macsec_insert: 13,
  mt_lockfree: 14,
  multi_segs: 15,
  mbuf_fast_free: 16,
  security: 17,
  udp_tnl_tso: 18,
  ip_tnl_tso: 19,
  outer_udp_cksum: 20,
  send_on_timestamp: 21,
};

export type RxOffload = keyof typeof RX_OFFLOADS;
export type TxOffload = keyof typeof TX_OFFLOADS;

export function offloadMask<Name extends string>(bits: Record<Name, number>, names: readonly Name[]): string {
  return `0x${names.reduce((mask, name) => mask | (1n << BigInt(bits[name])), 0n).toString(16)}`;
}
