import type { Setup } from "./run.ts";

export interface Skip {
  /** Each is `suite/case`, or `suite` for all its cases. */
  cases: string[];
  /** A part of the reason that the run gives. */
  reason: string;
}

export interface Profile extends Setup {
  /** All functional suites that use the ports, if absent. */
  suites?: string[];
  /** The cases that fail for a fault of the driver, which known_issues.yaml must list. A table's are `CASE > ROW`. */
  faults: string[];
  /** Each of these must be skipped. `source` says where the driver lacks the feature. */
  skips: (Skip & { source: string })[];
  /** Skips that follow from how the port is set up, and not from its driver. */
  setupSkips?: Skip[];
}

/** These depend on the lab or on how DPDK was built, so another machine may run some of them. */
export const TESTBED_SKIPS: Skip[] = [
  { cases: ["blocklist", "smoke_tests/device_bound_to_driver", "datapath/simd_widths"], reason: "pci_ports" },
  { cases: ["device_info/firmware_version", "device_info/eeprom", "device_info/registers"], reason: "pci_ports" },
  { cases: ["smoke_tests/unit_tests", "smoke_tests/driver_tests"], reason: "build_tree" },
  { cases: ["forwarding_modes/ieee1588"], reason: "built without RTE_LIBRTE_IEEE1588" },
  { cases: ["softnic"], reason: "pipeline_headers" },
  { cases: ["softnic"], reason: "net_softnic" },
  { cases: ["virtio_forward/pvp_loop"], reason: "vhost_net" },
  { cases: ["virtio_forward"], reason: "this DPDK has no net_v" },
];

const of = (suite: string, ...cases: string[]) => cases.map((name) => `${suite}/${name}`);

/** No profile runs these, because they need what some of the drivers have and the model does not. */
export const NOT_MODELLED: Skip[] = [
  { cases: ["multi_process", "packet_capture"], reason: "a port's state is private to the process that probed it" },
  { cases: of("rx_offloads", "keep_crc", "keep_crc_across_mbufs"), reason: "a veth pair carries no FCS" },
  { cases: of("descriptors", "tx_status", "tx_cleanup"), reason: "a frame is sent at once, with no Tx descriptor" },
  { cases: ["link_events/events"], reason: "the device has no interrupts" },
  { cases: ["port_lifecycle/reset"], reason: "the device has no reset" },
];

const DEFERRED_START = [
  ...of("queue_toggle", "rx_queue_deferred_start", "tx_queue_deferred_start"),
  "queue_state/deferred_across_restart",
];

/** The skips that several drivers share. Each takes the place in that driver's source. */
const lacking = (reason: string, cases: string[]) => (source: string) => ({ cases, reason, source });
const noSctpChecksum = lacking("no Rx offload SCTP_CKSUM", ["checksum_offload/validate_sctp_checksum"]);
const noScheduling = lacking(
  "no Tx offload SEND_ON_TIMESTAMP",
  of(
    "tx_scheduling",
    "zero_gap_disables",
    "inter_burst_marks",
    "intra_burst_marks",
    "queue_phase_shift",
    "short_packet_refused",
    "gaps_on_the_wire",
  ),
);
const noBufferSplit = lacking("no Rx offload BUFFER_SPLIT", ["rx_split"]);
const noQinqStrip = lacking("no Rx offload QINQ_STRIP", ["qinq/test_qinq_strip"]);
const noFastFreePerQueue = lacking("no per-queue Tx offload MBUF_FAST_FREE", [
  "rx_tx_offload/test_mbuf_fast_free_configuration_per_queue",
]);
const noRuntimeSetup = lacking(
  "no device capability RUNTIME_",
  of("dynamic_queue_conf", "rx_queue_configuration", "tx_queue_configuration"),
);
const noNsh = lacking("nsh_packet_type", ["unified_packet/nsh_packet_detect"]);
const noL2Types = lacking("l2_packet_types", ["unified_packet/l2_packet_detect"]);
const noTunnelType = lacking("vxlan_packet_type", ["unified_packet/vxlan_tunnel_packet_detect"]);
const noMulticastList = lacking("mcast_filtering", ["mac_filter/multicast_filter"]);
const FLOW_CONTROL = ["port_restart_config_persistency/flow_ctrl_port_configuration_persistence"];
const noFlowControl = lacking("needs flow_ctrl", FLOW_CONTROL);
const REWRITES = ["flow_offload/modify_field_action"];
const noRewriteOrJump = lacking("a rule that the driver takes", [...REWRITES, "flow_offload/jump_action"]);
const noScatterReport = lacking("scattered_rx_enabled", ["buffer_scatter/scatter_mbuf_2048"]);
const noOuterUdpChecksum = lacking("no Tx offload OUTER_UDP_CKSUM", ["checksum_edges/tx_outer_udp"]);
const noTimestamps = lacking("no Rx offload TIMESTAMP", ["rx_offloads/timestamps"]);
const noQueueCounters = lacking("counts each queue's packets", ["statistics/queues_add_up"]);
const noSetLink = lacking("needs set_link", ["link_events/set_link_down"]);
const noListedSpeed = lacking("lists its speeds", ["device_info/speed_in_capabilities"]);

const mlx5: Profile = {
  driver: "mlx5_pci",
  faults: [
    ...DEFERRED_START,
    "rss/update_key_set_hash_key_short_long",
    "restart_retention/rss_key",
    "reconfigure/mtu_across_mbuf_size > MTU 3000",
  ],
  skips: [
    noScatterReport("mlx5_rxq_new scatters only with the offload, and nothing sets scattered_rx"),
    noSctpChecksum("mlx5_get_rx_queue_offloads"),
    {
      cases: [
        "dynamic_queue_conf/rx_queue_stop",
        "queue_toggle/rx_queue_start_stop",
        ...of("queue_state", "repeated_stops", "stopped_then_restart"),
      ],
      reason: "only supported for non-vectorized",
      source: "mlx5_rx_queue_stop refuses under vector Rx",
    },
    noRuntimeSetup("mlx5_dev_infos_get"),
    noQinqStrip("mlx5_get_rx_port_offloads"),
    noFastFreePerQueue("mlx5_dev_infos_get sets no tx_queue_offload_capa"),
    noScheduling("mlx5_get_tx_port_offloads needs tx_pp or wait_on_time, which a ConnectX-5 lacks"),
    noL2Types("mlx5_dev_supported_ptypes_get"),
    noNsh("mlx5_dev_supported_ptypes_get"),
    noTunnelType("mlx5_dev_supported_ptypes_get"),
    noOuterUdpChecksum("mlx5_get_tx_port_offloads"),
  ],
  // The driver has selective Rx from DPDK 26.07. Debian's ethdev does not know it, and the model has no buffer split.
  setupSkips: [{ cases: ["rx_split"], reason: "selective_rx" }],
};

const ice: Profile = {
  driver: "net_ice",
  faults: DEFERRED_START,
  skips: [
    noSctpChecksum("ice_dev_info_get"),
    noRuntimeSetup("ice_dev_info_get sets no dev_capa"),
    noRewriteOrJump("the allowed_types of ice_fdir_filter.c and ice_switch_filter.c"),
    noMulticastList("ice_eth_dev_ops"),
    noFlowControl("ice_eth_dev_ops"),
    { cases: ["rx_split"], reason: "selective_rx", source: "ice_dev_info_get does not set selective_rx" },
    noScheduling("ice_dev_info_get offers it only on an E830"),
    noNsh("ice_dev_supported_ptypes_get"),
    noQueueCounters("ice_stats_get"),
  ],
};

const i40e: Profile = {
  driver: "net_i40e",
  faults: [...DEFERRED_START, ...of("restart_retention", "rss_key", "rss_table")],
  skips: [
    noSctpChecksum("i40e_dev_info_get"),
    noRewriteOrJump("the allowed_types of i40e_flow.c"),
    noMulticastList("i40e_eth_dev_ops"),
    {
      cases: FLOW_CONTROL,
      reason: "pause frames in one direction alone",
      source: "i40e_flow_ctrl_get gives the negotiated mode, and i40e_flow_ctrl_set cannot turn negotiation off",
    },
    noBufferSplit("i40e_dev_info_get"),
    noScheduling("i40e_dev_info_get"),
    noNsh("i40e_dev_supported_ptypes_get"),
    noOuterUdpChecksum("i40e_dev_info_get offers it only on an X722"),
    noTimestamps("i40e_dev_info_get"),
    noQueueCounters("i40e_dev_stats_get"),
  ],
};

/** What these cases check is up to the physical function. */
const VF_SKIPS: Skip[] = [
  { cases: ["sequences/frames"], reason: "physical_function" },
  {
    cases: [
      "buffer_scatter",
      ...of("dynamic_config", "disable_promisc", "disable_promisc_broadcast", "disable_promisc_multicast"),
      "mac_filter",
      "mtu",
      "promisc_support",
      "softnic",
      ...of("jumboframes", "test_jumboframes_jumbo_nojumbo", "test_jumboframes_bigger_jumbo"),
      ...of("restart_retention", "added_addresses", "all_multicast", "vlan_ids", "set_while_stopped"),
      "rx_offloads/no_flag_without_offload",
    ],
    reason: "physical_function",
  },
];

const iavf: Profile = {
  driver: "net_iavf",
  port: { virtual_function: true },
  faults: [],
  skips: [
    noSctpChecksum("iavf_dev_info_get"),
    noRewriteOrJump("the allowed_types of iavf_fdir.c"),
    noFlowControl("iavf_eth_dev_ops"),
    noBufferSplit("iavf_dev_info_get"),
    noFastFreePerQueue("iavf_dev_info_get sets no tx_queue_offload_capa"),
    noScheduling("iavf_dev_info_get"),
    noL2Types("iavf_dev_supported_ptypes_get"),
    noNsh("iavf_dev_supported_ptypes_get"),
    noTunnelType("iavf_dev_supported_ptypes_get"),
    noTimestamps("iavf_dev_info_get offers them only if the PF grants PTP"),
    noQueueCounters("iavf_dev_stats_get"),
    noSetLink("iavf_eth_dev_ops"),
    noListedSpeed("iavf_dev_info_get sets no speed_capa"),
  ],
  setupSkips: [...VF_SKIPS, { cases: ["dynamic_config/default_mode"], reason: "physical_function" }],
};

const notInOps = (reason: string, ...cases: string[]) => ({ cases, reason, source: "ena_dev_ops" });

const ena: Profile = {
  driver: "net_ena",
  faults: [
    ...of("mtu", "cli_mtu_forwarding_for_std_packets", "cli_mtu_std_packets_for_jumbo_mtu"),
    "datapath/lengths_around_an_mbuf",
    "restart_retention/rss_table",
  ],
  skips: [
    noScatterReport("ena_dev_ops has no rxq_info_get"),
    noSctpChecksum("ena_get_rx_port_offloads"),
    {
      cases: ["vlan", ...of("dual_vlan", "insert_second_vlan", "all_vlan_functions"), "restart_retention/vlan_ids"],
      reason: "x offload VLAN_",
      source: "ena_get_rx_port_offloads and ena_get_tx_port_offloads",
    },
    noQinqStrip("ena_get_rx_port_offloads"),
    notInOps("promiscuous_mode", "dynamic_config/default_mode", "promisc_support"),
    notInOps("all_multicast_mode", "dynamic_config/disable_promisc_multicast", "restart_retention/all_multicast"),
    notInOps(
      "x_queue_start",
      "dynamic_queue_conf",
      "queue_toggle",
      ...of("queue_state", "repeated_stops", "stopped_then_restart", "deferred_across_restart"),
    ),
    notInOps("flow_rules", "flow_lifecycle", "flow_offload", "rss/key_hash_algorithm"),
    notInOps("stats_reset", "port_stats/stats_updates", "statistics/clearing_xstats"),
    noSetLink("ena_dev_ops"),
    {
      cases: of("descriptors", "rx_status", "rx_used_count", "offset_past_ring"),
      reason: "rx_descriptor_status",
      source: "eth_ena_dev_init does not set it",
    },
    {
      cases: [
        ...of("mac_filter", "add_remove_mac_addresses", "invalid_address"),
        ...of("restart_retention", "added_addresses", "set_while_stopped"),
      ],
      reason: "mac_address_list",
      source: "ena_infos_get",
    },
    noMulticastList("ena_dev_ops"),
    noFlowControl("ena_dev_ops"),
    noBufferSplit("ena_get_rx_port_offloads"),
    { cases: ["speed_capabilities"], reason: "a link speed", source: "ena_link_update" },
    noScheduling("ena_get_tx_port_offloads"),
    noL2Types("ena_dev_ops has no dev_supported_ptypes_get"),
    noNsh("ena_dev_ops has no dev_supported_ptypes_get"),
    noTunnelType("ena_dev_ops has no dev_supported_ptypes_get"),
    {
      cases: of("checksum_edges", "tx_tunnels", "tx_outer_udp"),
      reason: "no Tx offload OUTER_IPV4_CKSUM",
      source: "ena_get_tx_port_offloads",
    },
    { cases: ["tso"], reason: "no Tx offload TCP_TSO", source: "ena_get_tx_port_offloads, if the device has none" },
    noTimestamps("ena_get_rx_port_offloads, if the device has none"),
    noListedSpeed("ena_link_update"),
  ],
};

export const PROFILES: Record<string, Profile> = {
  mlx5,
  ice,
  i40e,
  iavf,
  ena,
  // A devarg turns two skips into passes.
  mlx5_scalar: {
    ...mlx5,
    port: { devargs: "rx_vec_en=0" },
    suites: ["queue_toggle", "dynamic_queue_conf"],
    skips: [noRuntimeSetup("mlx5_dev_infos_get")],
  },
  // A VF's own MTU has no effect. The PF's is as a run sets it for the VFs that it makes.
  mlx5_vf: {
    ...mlx5,
    port: { virtual_function: true, devargs: "pf_mtu=9216" },
    suites: ["jumboframes", "mtu", "mtu_update"],
    setupSkips: VF_SKIPS,
  },
  // After each start the link says "up" before it carries frames.
  ice_slow_link: {
    ...ice,
    port: { devargs: "slow_link=1" },
    isPci: true,
    suites: ["port_control", "mtu_update", "vlan"],
  },
  // A VF as Linux makes it, which cannot send from another's address or receive for one.
  iavf_untrusted: {
    ...iavf,
    port: { virtual_function: true, devargs: "pf_trust=0" },
    skips: iavf.skips.map((skip) => ({ ...skip, cases: skip.cases.filter((name) => !REWRITES.includes(name)) })),
    setupSkips: [
      ...VF_SKIPS,
      { cases: ["dynamic_config/default_mode"], reason: "the VF needs trust on" },
      { cases: [...REWRITES, ...of("forwarding_modes", "io", "flowgen", "noisy")], reason: "io_forwarding" },
    ],
  },
};
