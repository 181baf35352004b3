/** Where a case can get what it lacks: on a device of a shipped lab, or with DPDK built from its source. */
export type Source = "igb" | "tap" | "af_packet" | "source";

export interface Need {
  readonly words: string;
  /** Absent if no shipped lab is known to have it. */
  readonly source?: Source;
}

/** Capabilities in plain words. The first pattern that matches the whole name applies. */
const NEEDS: readonly (readonly [pattern: string, words: string, source?: Source])[] = [
  ["no_link", "a test run without links"],
  ["one_link", "a link", "tap"],
  ["two_links", "two links", "tap"],
  ["pci_ports", "PCI ports", "igb"],
  ["physical_function", "a physical function"],
  ["kernel_ports", "ports with a kernel driver", "igb"],
  ["attachable_ports", "ports that can be attached"],
  ["build_tree", "DPDK's unit tests", "source"],
  ["pipeline_headers", "DPDK's pipeline headers", "source"],
  ["ieee1588", "a DPDK built for IEEE 1588"],
  ["flow_rules", "flow rules", "igb"],
  ["flow_.*_keep", "flow rules that outlast a restart"],
  ["flow_ctrl", "flow control", "igb"],
  ["jumbo_frames", "jumbo frames", "igb"],
  ["long_frames_reach_sut", "frames over the MTU", "igb"],
  ["tagged_frames", "a link that carries VLAN tags", "igb"],
  ["scattered_rx_enabled|port_rx_offload_scatter", "scattered Rx", "igb"],
  ["selective_rx", "selective Rx"],
  ["io_forwarding", "forwarding with unchanged addresses", "tap"],
  ["mac_filtering|mac_address_list", "MAC filters", "igb"],
  ["mcast_filtering|all_multicast_mode", "multicast filters", "igb"],
  ["set_link", "link control", "igb"],
  ["stats_reset", "a reset of the counters", "igb"],
  ["promiscuous_mode", "promiscuous mode", "igb"],
  ["[rt]x_queue_start(_stop)?", "queue start and stop", "tap"],
  ["runtime_.x_queue_setup", "queue set-up at run time"],
  ["rxq_share", "shared Rx queues"],
  ["[rt]x_descriptor_status", "descriptor status", "igb"],
  ["tx_cleanup", "Tx clean-up on demand", "igb"],
  [".*_packet_types?", "more packet types"],
  [".*_offload_outer_.*_cksum", "tunnel checksum offloads"],
  [".*_offload_sctp_cksum", "SCTP checksum offloads"],
  ["port_.*_(cksum|checksum)", "checksum offloads", "igb"],
  ["port_.*_vlan_(strip|filter|insert)", "VLAN offloads", "igb"],
  [".*_offload_(qinq_.*|vlan_extend|vlan)", "QinQ offloads"],
  ["port_.*_rss_hash", "RSS hashes", "igb"],
  ["port_.*_tcp_tso", "TCP segmentation", "igb"],
  [".*_offload_.*_tso", "more kinds of segmentation"],
  [".*_offload_tcp_lro", "large receive offload"],
  ["port_.*_keep_crc", "keeping the CRC", "igb"],
  ["port_.*_send_on_timestamp", "timed sending", "igb"],
  ["port_rx_offload_timestamp", "Rx timestamps", "af_packet"],
  [".*_offload_buffer_split", "Rx buffer split"],
  [".*_offload_mbuf_fast_free", "fast mbuf free"],
  [".*_offload_multi_segs", "chained mbufs on Tx"],
  ["vhost_net", "the kernel's vhost-net", "igb"],
  ["dumpcap", "dpdk-dumpcap"],
  ["proc_info", "dpdk-proc-info"],
  ["compiler", "a C compiler"],
  ["scapy", "Scapy"],
  ["load_generator", "a load generator"],
  ["load_any_packet", "a load generator for any packet"],
  ["crypto_perf", "dpdk-test-crypto-perf"],
  ["crypto_device", "a crypto device"],
  ["crypto_device_.*", "more crypto algorithms"],
  ["crypto_.*", "more crypto drivers"],
  ["net_.*", "more virtual drivers"],
];

export function needOf(capability: string): Need {
  const [, words = capability.replaceAll("_", " "), source] =
    NEEDS.find(([pattern]) => new RegExp(`^(${pattern})$`).test(capability)) ?? [];
  return { words, source };
}
