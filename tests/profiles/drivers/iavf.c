/*
 * iavf on a virtual function of a 100G E810. The functions named here are those of drivers/net/intel/iavf in DPDK 26.07.
 *
 * The physical function's kernel driver decides much, and is not part of DPDK. This one is taken to trust the VF, to
 * have its spoof check off, to grant 16 queues and VLAN offloads of version 2 but not PTP, and to drop unlisted VLAN ids
 * while any id is listed. The model's own devarg pf_trust=0 gives Linux's defaults instead: no trust, and the spoof
 * check on.
 */
#include "intel.h"

#define TABLE_SIZE 64

static bool is_extended(const struct port *port)
{
	return rx_offloads(port) & RTE_ETH_RX_OFFLOAD_VLAN_EXTEND;
}

/* iavf_config_outer_vlan_strip_v2 */
static void strip_outer(struct port *port, bool is_on)
{
	port->vlan.stripped_outer_tpid = is_on ? port->vlan.outer_tpid : 0;
}

/* iavf_config_vlan_strip_v2 */
static void strip_single(struct port *port, bool is_on)
{
	if (!is_extended(port)) {
		port->vlan.stripped_outer_tpid = is_on ? RTE_ETHER_TYPE_VLAN : 0;
		return;
	}
	if (rx_offloads(port) & RTE_ETH_RX_OFFLOAD_QINQ_STRIP && port->vlan.outer_tpid == RTE_ETHER_TYPE_VLAN)
		strip_outer(port, is_on);
	port->vlan.strips_inner = is_on;
}

/* iavf_dev_vlan_offload_set_v2 */
static int set_vlan_offloads(struct port *port, int mask)
{
	if (mask & RTE_ETH_VLAN_FILTER_MASK)
		port->vlan.is_filtering = rx_offloads(port) & RTE_ETH_RX_OFFLOAD_VLAN_FILTER;
	if (mask & RTE_ETH_VLAN_STRIP_MASK)
		strip_single(port, rx_offloads(port) & RTE_ETH_RX_OFFLOAD_VLAN_STRIP);
	if (mask & RTE_ETH_QINQ_STRIP_MASK) {
		if (!is_extended(port))
			return -ENOSYS;
		strip_outer(port, rx_offloads(port) & RTE_ETH_RX_OFFLOAD_QINQ_STRIP);
	}
	return 0;
}

/* iavf_vlan_tpid_set only stores the TPID, for the next change of stripping. */
static int set_tpid(struct rte_eth_dev *dev, enum rte_vlan_type type, uint16_t tpid)
{
	LOCKED_PORT(dev);

	if (type != RTE_ETH_VLAN_TYPE_OUTER)
		return -EINVAL;
	if (!is_extended(port))
		return -ENOSYS;
	if (tpid != RTE_ETHER_TYPE_VLAN && tpid != RTE_ETHER_TYPE_QINQ)
		return -ENOTSUP;
	port->vlan.outer_tpid = tpid;
	return 0;
}

/* iavf_iterate_vlan_filters_v2 takes every id off the PF's list while the filter is off. */
static bool passes_vlan(const struct port *port, int id)
{
	return !port->vlan.is_filtering || port->vlan.listed_count == 0 || id <= 0 || port->vlan.is_listed[id];
}

static bool is_trusted(const struct port *port)
{
	return !has_devarg(port, "pf_trust", "0");
}

/* iavf_config_promisc succeeds whether or not the PF grants the mode. */
static void deny_unless_trusted(struct port *port)
{
	if (!is_trusted(port))
		port->is_promiscuous = port->is_all_multicast = false;
}

/* The NIC's switch keeps a frame that is addressed to the VF itself. The spoof check drops one from another source. */
static bool passes_out(const struct port *port, const struct frame *frame)
{
	return !is_own_address(port, frame->bytes) && (is_own_address(port, frame->bytes + MAC_BYTES) || is_trusted(port));
}

/* iavf_dev_configure ignores the result of iavf_dev_init_vlan. iavf_init_rss draws a new key each time. */
static int configure(struct port *port)
{
	intel_add_hash_offload(port);
	port->vlan.outer = OUTER_ALWAYS;
	set_vlan_offloads(port, ALL_VLAN_MASKS);
	rss_random_key(&port->reported_rss);
	rss_fill_table(&port->reported_rss, TABLE_SIZE, port->dev->data->nb_rx_queues);
	return e810_store_hash(port, &port->dev->data->dev_conf.rx_adv_conf.rss_conf);
}

/* iavf_init_rxq */
static void start(struct port *port)
{
	intel_choose_scatter(port);
	if (rx_offloads(port) & RTE_ETH_RX_OFFLOAD_SCATTER)
		port->dev->data->scattered_rx = 1;
}

/* iavf_fdir_pattern */
static const struct flow_pattern patterns[] = {
	{ .items = "eth", .fields = MATCH_MACS | MATCH_ETHER_TYPE },
	{ .items = "eth ipv[46]", .fields = MATCH_IP | MATCH_PROTOCOL },
	{ .items = "eth ipv[46] (udp|tcp|sctp)", .fields = MATCH_IP | MATCH_PORTS },
	{ 0 },
};

/* iavf_dev_supported_ptypes_get lists far fewer than the driver's table gives. */
static const uint32_t packet_types[] = {
	RTE_PTYPE_L2_ETHER, RTE_PTYPE_L3_IPV4_EXT_UNKNOWN, RTE_PTYPE_L4_FRAG, RTE_PTYPE_L4_ICMP, RTE_PTYPE_L4_NONFRAG,
	RTE_PTYPE_L4_SCTP,  RTE_PTYPE_L4_TCP,		   RTE_PTYPE_L4_UDP,  RTE_PTYPE_UNKNOWN,
};

static const struct profile iavf = {
	.name = "net_iavf",
	/* iavf_eth_dev_ops has no flow control, UDP tunnel ports or dev_set_link_up. */
	.operations = OP_PROMISCUOUS | OP_MAC_ADDRESSES | OP_MULTICAST_LIST | OP_QUEUE_START_STOP | OP_QUEUE_INFO |
		      OP_STATS_RESET,
	.own = { .vlan_tpid_set = set_tpid, .rss_hash_update = e810_update_hash },
	/* iavf_dev_info_get. It gives no default ring size, so ethdev takes 512. */
	.info = {
		INTEL_INFO,
		.max_rx_queues = 16,
		.max_tx_queues = 16,
		.rx_offload_capa = INTEL_RX_OFFLOADS,
		.tx_offload_capa = INTEL_TX_OFFLOADS | RTE_ETH_TX_OFFLOAD_OUTER_UDP_CKSUM,
		.dev_capa = RTE_ETH_DEV_CAPA_RUNTIME_RX_QUEUE_SETUP | RTE_ETH_DEV_CAPA_RUNTIME_TX_QUEUE_SETUP,
		.reta_size = TABLE_SIZE,
		.flow_type_rss_offloads = INTEL_RSS_TYPES | RTE_ETH_RSS_IPV4 | RTE_ETH_RSS_IPV6,
		.err_handle_mode = RTE_ETH_ERROR_HANDLE_MODE_PASSIVE,
	},
	.on_configure = configure,
	.on_start = start,
	.on_reception_change = deny_unless_trusted,
	.set_vlan_offloads = set_vlan_offloads,
	/* iavf_dev_stop leaves the link alone. */
	.link = { .speed_mbps = RTE_ETH_SPEED_NUM_100G, .goes_down_on_stop = false },
	/*
	 * iavf_dev_mtu_set. The queue drops a long frame after the VF's counters have seen it, and iavf_dev_stats_get
	 * never sets ierrors.
	 */
	.mtu = { .overhead = INTEL_OVERHEAD, .needs_stopped_port = true, .long_frame_counts_as_received = true },
	.queues = {
		/* iavf_start_queues */
		.honours_deferred_start = true,
		.frees_sent_mbufs_late = true,
		/* iavf_dev_rxq_count */
		.used_count_step = 4,
		.size_buffers = intel_size_buffers,
		.joins_buffers = intel_joins_buffers,
	},
	.filter = { .passes_vlan = passes_vlan, .passes_out = passes_out },
	/* iavf_flex_rxd_error_to_pkt_flags */
	.checksums = CHECKSUMS_GOOD_UNLESS_BAD,
	.packet_type_table = TYPES_INTEL,
	.packet_types = packet_types,
	/* iavf_rss_hash_set */
	.rss = { .ip_types_cover_l4 = true, .hash_needs_offload = true },
	.flow = {
		.patterns = patterns,
		/* The allowed_types of iavf_fdir.c */
		.actions = ACTION_QUEUE | ACTION_DROP | ACTION_PASSTHRU | ACTION_MARK | ACTION_RSS,
		.refuse_rss = e810_refuse_rss,
		.add_rss = e810_add_rss,
		.remove_rss = e810_remove_rss,
	},
};

REGISTER_PROFILE(iavf)
