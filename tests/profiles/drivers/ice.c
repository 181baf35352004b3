/*
 * ice on a 100G E810 physical function, with the default DDP package, in double VLAN mode and with 32-byte descriptors.
 * The functions named here are those of drivers/net/intel/ice in DPDK 26.07.
 */
#include "intel.h"

#define TABLE_SIZE 512

/* ice_dev_configure and ice_init_rss. ice_get_default_rss_key draws one random key for the process. */
static int configure(struct port *port)
{
	static struct rss drawn;
	static bool is_drawn;

	if (!is_drawn)
		rss_random_key(&drawn);
	is_drawn = true;
	intel_add_hash_offload(port);
	port->reported_rss = drawn;
	rss_fill_table(&port->reported_rss, TABLE_SIZE, port->dev->data->nb_rx_queues);
	return e810_store_hash(port, &port->dev->data->dev_conf.rx_adv_conf.rss_conf);
}

/* ice_vlan_offload_set, in double VLAN mode. It ignores VLAN_EXTEND. */
static int set_vlan_offloads(struct port *port, int mask)
{
	uint64_t offloads = rx_offloads(port);
	bool strips_outer = offloads & (RTE_ETH_RX_OFFLOAD_VLAN_STRIP | RTE_ETH_RX_OFFLOAD_QINQ_STRIP);

	port->vlan.outer = OUTER_ALWAYS;
	if (mask & RTE_ETH_VLAN_FILTER_MASK)
		port->vlan.is_filtering = offloads & RTE_ETH_RX_OFFLOAD_VLAN_FILTER;
	/* ice_vsi_config_outer_vlan_stripping gives the device the TPID that is set at this moment. */
	if (mask & (RTE_ETH_VLAN_STRIP_MASK | RTE_ETH_QINQ_STRIP_MASK))
		port->vlan.stripped_outer_tpid = strips_outer ? port->vlan.outer_tpid : 0;
	if (mask & RTE_ETH_QINQ_STRIP_MASK)
		port->vlan.strips_inner = offloads & RTE_ETH_RX_OFFLOAD_QINQ_STRIP;
	return 0;
}

/* ice_vlan_tpid_set sets the outer TPID, whichever of the two it is asked for. */
static int set_tpid(struct rte_eth_dev *dev, enum rte_vlan_type type, uint16_t tpid)
{
	LOCKED_PORT(dev);

	if (type == RTE_ETH_VLAN_TYPE_INNER && !(rx_offloads(port) & RTE_ETH_RX_OFFLOAD_QINQ_STRIP))
		return -EINVAL;
	if (tpid != RTE_ETHER_TYPE_VLAN && tpid != RTE_ETHER_TYPE_QINQ && tpid != RTE_ETHER_TYPE_QINQ1)
		return -EINVAL;
	port->vlan.outer_tpid = tpid;
	return 0;
}

/* ice_vsi_config_vlan_filter prunes unlisted ids, and lists id 0 for untagged frames. */
static bool passes_vlan(const struct port *port, int id)
{
	return !port->vlan.is_filtering || id <= 0 || port->vlan.is_listed[id];
}

/* ice_dev_start */
static void start(struct port *port)
{
	intel_choose_scatter(port);
	set_vlan_offloads(port, ALL_VLAN_MASKS);
}

/* The patterns of ice_switch_filter.c and ice_fdir_filter.c. ice_flow_process_filter tries both. */
static const struct flow_pattern patterns[] = {
	{ .items = "eth", .fields = MATCH_MACS | MATCH_ETHER_TYPE },
	{ .items = "eth vlan", .fields = MATCH_MACS | MATCH_ETHER_TYPE | MATCH_TCI },
	{
		.items = "eth ipv4( udp| tcp| sctp)?",
		.fields = MATCH_MACS | MATCH_ETHER_TYPE | MATCH_IP | MATCH_PROTOCOL | MATCH_PORTS,
	},
	{ .items = "eth ipv6( udp| tcp| sctp)?", .fields = MATCH_DST_MAC | MATCH_IP | MATCH_PROTOCOL | MATCH_PORTS },
	{ 0 },
};

static const uint32_t packet_types[] = { INTEL_PF_PACKET_TYPES, RTE_PTYPE_UNKNOWN };

static const struct profile ice = {
	.name = "net_ice",
	/* ice_eth_dev_ops has no set_mc_addr_list, flow_ctrl_get or flow_ctrl_set. */
	.operations = OP_PROMISCUOUS | OP_MAC_ADDRESSES | OP_QUEUE_START_STOP | OP_QUEUE_INFO | OP_STATS_RESET |
		      OP_SET_LINK | OP_VXLAN_PORTS,
	.own = { .vlan_tpid_set = set_tpid, .rss_hash_update = e810_update_hash },
	/* ice_dev_info_get. It sets no dev_capa, and SEND_ON_TIMESTAMP needs an E830. */
	.info = {
		INTEL_INFO,
		.max_rx_queues = 256,
		.max_tx_queues = 256,
		.rx_offload_capa = INTEL_RX_OFFLOADS | RTE_ETH_RX_OFFLOAD_TIMESTAMP | RTE_ETH_RX_OFFLOAD_BUFFER_SPLIT,
		.rx_queue_offload_capa = RTE_ETH_RX_OFFLOAD_BUFFER_SPLIT,
		.tx_offload_capa = INTEL_TX_OFFLOADS | RTE_ETH_TX_OFFLOAD_OUTER_UDP_CKSUM,
		.tx_queue_offload_capa = RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE,
		.reta_size = TABLE_SIZE,
		.flow_type_rss_offloads = INTEL_RSS_TYPES | RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_IPV6 | RTE_ETH_RSS_L2_PAYLOAD,
		.speed_capa = RTE_ETH_LINK_SPEED_10G | RTE_ETH_LINK_SPEED_25G | RTE_ETH_LINK_SPEED_50G |
			      RTE_ETH_LINK_SPEED_100G,
		.default_rxportconf = { .burst_size = 32, .ring_size = 1024, .nb_queues = 1 },
		.default_txportconf = { .burst_size = 32, .ring_size = 1024, .nb_queues = 1 },
	},
	.on_configure = configure,
	.on_start = start,
	.set_vlan_offloads = set_vlan_offloads,
	/* ice_dev_stop */
	.link = { .speed_mbps = RTE_ETH_SPEED_NUM_100G, .goes_down_on_stop = true },
	/* ice_mtu_set. ice_dev_start gives the MAC the limit, and ice_stats_get adds rx_oversize to ierrors. */
	.mtu = { .overhead = INTEL_OVERHEAD, .needs_stopped_port = true, .long_frame_counts_as_error = true },
	.queues = {
		/* ice_dev_start starts every queue. */
		.honours_deferred_start = false,
		.frees_sent_mbufs_late = true,
		/* ice_rx_queue_count */
		.used_count_step = 4,
		.size_buffers = intel_size_buffers,
		.joins_buffers = intel_joins_buffers,
	},
	.filter = { .passes_vlan = passes_vlan },
	/* ice_rxd_error_to_pkt_flags */
	.checksums = CHECKSUMS_GOOD_UNLESS_BAD,
	.packet_type_table = TYPES_INTEL,
	.packet_types = packet_types,
	/* ice_rss_hash_set */
	.rss = { .ip_types_cover_l4 = true, .hash_needs_offload = true },
	.flow = {
		.patterns = patterns,
		/* The allowed_types of ice_fdir_filter.c */
		.actions = ACTION_QUEUE | ACTION_DROP | ACTION_PASSTHRU | ACTION_MARK | ACTION_RSS,
		.refuse_rss = e810_refuse_rss,
		.add_rss = e810_add_rss,
		.remove_rss = e810_remove_rss,
	},
};

REGISTER_PROFILE(ice)
