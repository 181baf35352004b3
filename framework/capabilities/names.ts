import type { SoftwareDriver } from "../dpdk/crypto/drivers.ts";
import type { DriverWith } from "../drivers/virtual.ts";
import type { RxOffload, TxOffload } from "../testpmd/offload-names.ts";

export const OFFLOAD_GROUPS = {
  checksum: ["ipv4_cksum", "udp_cksum", "tcp_cksum"],
  vlan: ["vlan_strip", "vlan_filter", "vlan_extend", "qinq_strip"],
} as const satisfies Record<string, RxOffload[]>;

export const DEVICE_CAPABILITIES = [
  "runtime_rx_queue_setup",
  "runtime_tx_queue_setup",
  "rxq_share",
  "flow_rule_keep",
  "flow_shared_object_keep",
] as const;

/** A port has one of these capabilities if it advertises any of the listed packet types. */
export const PACKET_TYPE_CAPABILITIES = {
  l2_packet_types: ["L2_ETHER_TIMESYNC", "L2_ETHER_ARP"],
  nsh_packet_type: ["L2_ETHER_NSH"],
  vxlan_packet_type: ["TUNNEL_VXLAN", "TUNNEL_GRENAT"],
};

type Scope = "port" | "queue";

/** The capabilities that testpmd reports for a port. The names are DTS's, in lower case. */
export type PortCapability =
  | `${Scope}_rx_offload_${RxOffload | keyof typeof OFFLOAD_GROUPS}`
  | `${Scope}_tx_offload_${TxOffload}`
  | (typeof DEVICE_CAPABILITIES)[number]
  | keyof typeof PACKET_TYPE_CAPABILITIES
  | `${"rx" | "tx"}_queue_start_stop`
  | `${"rx" | "tx"}_queue_start`
  | `${"rx" | "tx"}_descriptor_status`
  | "tx_cleanup"
  | "promiscuous_mode"
  | "all_multicast_mode"
  | "stats_reset"
  | "set_link"
  | "flow_rules"
  | "jumbo_frames"
  | "selective_rx"
  | "packet_types"
  | "rss_types"
  | "rss_key"
  | "rss_table"
  | "firmware_version"
  | "scattered_rx_enabled"
  | "mac_address_list"
  | "mcast_filtering"
  | "flow_ctrl"
  | "ieee1588";

/** For each capability: true, or why it is missing. */
export type ProbeResults<Name extends string> = Record<Name, true | string>;

export type TestbedCapability =
  | "no_link"
  | "one_link"
  | "two_links"
  | "physical_function"
  | "pci_ports"
  | "kernel_ports"
  | "attachable_ports"
  | "build_tree";

export type DriverCapability = DriverWith<"isCapability">;

/** Drivers and programs on the nodes, for cases that need more than a plain testpmd. */
export type AppCapability =
  | DriverCapability
  | "dumpcap"
  | "proc_info"
  | "secondary_processes"
  | "compiler"
  | "pipeline_headers"
  | "vhost_net"
  | "scapy";

/** The capabilities that are probed by sending frames. */
export type WireCapability = "io_forwarding" | "mac_filtering" | "long_frames_reach_sut" | "tagged_frames";

export type LoadCapability = "load_generator" | "load_any_packet";

export type CryptoAlgorithm =
  `crypto_device_${"aes_cbc" | "aes_docsisbpi" | "aes_gcm" | "sha1_hmac" | "sha2_256_hmac" | "kasumi" | "snow3g" | "zuc"}`;

/** `crypto_device` is the one that the SUT's `crypto_device_type` names. */
export type CryptoCapability = "crypto_perf" | "crypto_device" | CryptoAlgorithm | SoftwareDriver;

/** Something that a case may need of the testbed or of the SUT's ports. */
export type Capability =
  | TestbedCapability
  | AppCapability
  | CryptoCapability
  | LoadCapability
  | PortCapability
  | WireCapability;

/** The results of all probes. A test run with no link has no port to probe, so it lacks the results for ports. */
export type Capabilities = ProbeResults<TestbedCapability | AppCapability | CryptoCapability | LoadCapability> &
  Partial<ProbeResults<PortCapability | WireCapability>>;
