/*
 * i40e on a 10G X710 physical function, with 32-byte descriptors. The functions named here are those of
 * drivers/net/intel/i40e in DPDK 26.07. The link partner is taken to negotiate, and to offer pause frames both ways.
 */
#include "intel.h"

#define TABLE_SIZE 512
/* I40E_DEFAULT_HIGH_WATER and I40E_DEFAULT_LOW_WATER, in KB. It is also the most that i40e_flow_ctrl_set takes. */
#define WATER_MARK 968

/* i40e_pf_reset_rss_key */
static void reset_key(struct port *port)
{
	static const uint32_t words[] = {
		0x6b793944, 0x23504cb5, 0x5bea75b6, 0x309f4f12, 0x3dc0a2b8, 0x024ddcdf, 0x339b8ca0,
		0x4c4af64a, 0x34fac605, 0x55d85839, 0x3a58997d, 0x2ec938e1, 0x66031581,
	};

	memcpy(port->reported_rss.key, words, sizeof(words));
}

/* i40e_vlan_offload_set. The device knows an outer tag only in double VLAN mode, which VLAN_EXTEND turns on. */
static int set_vlan_offloads(struct port *port, int mask)
{
	uint64_t offloads = rx_offloads(port);

	if (mask & RTE_ETH_VLAN_FILTER_MASK)
		port->vlan.is_filtering = offloads & RTE_ETH_RX_OFFLOAD_VLAN_FILTER;
	if (mask & RTE_ETH_VLAN_STRIP_MASK)
		port->vlan.strips_inner = offloads & RTE_ETH_RX_OFFLOAD_VLAN_STRIP;
	if (mask & RTE_ETH_VLAN_EXTEND_MASK) {
		port->vlan.outer = offloads & RTE_ETH_RX_OFFLOAD_VLAN_EXTEND ? OUTER_WITH_SET_TPID : OUTER_NEVER;
		port->vlan.outer_tpid = RTE_ETHER_TYPE_VLAN;
	}
	port->vlan.stripped_outer_tpid = offloads & RTE_ETH_RX_OFFLOAD_QINQ_STRIP ? port->vlan.outer_tpid : 0;
	return 0;
}

/* i40e_vlan_tpid_set. The model's inner TPID stays 0x8100. */
static int set_tpid(struct rte_eth_dev *dev, enum rte_vlan_type type, uint16_t tpid)
{
	LOCKED_PORT(dev);

	if (type == RTE_ETH_VLAN_TYPE_INNER)
		return rx_offloads(port) & RTE_ETH_RX_OFFLOAD_VLAN_EXTEND ? 0 : -EINVAL;
	port->vlan.outer_tpid = tpid;
	return set_vlan_offloads(port, 0);
}

/* i40e_vsi_config_vlan_filter makes the address filters match an id too. Promiscuous mode does not use them. */
static bool passes_vlan(const struct port *port, int id)
{
	return port->is_promiscuous || !port->vlan.is_filtering || id <= 0 || port->vlan.is_listed[id];
}

/* i40e_dev_configure. Through i40e_dev_init_vlan it also sets the outer TPID back to 0x8100. */
static int configure(struct port *port)
{
	intel_add_hash_offload(port);
	port->reported_rss.table_size = TABLE_SIZE;
	return set_vlan_offloads(port, ALL_VLAN_MASKS);
}

/* i40e_dev_start resets the whole of RSS, through i40e_pf_config_rss. */
static void start(struct port *port)
{
	const struct rte_eth_dev_data *data = port->dev->data;

	intel_choose_scatter(port);
	reset_key(port);
	rss_store(port, &port->reported_rss, &data->dev_conf.rx_adv_conf.rss_conf);
	if (!has_rss_mode(port))
		port->reported_rss.types = 0;
	/* A table that was written while the port was stopped lasts for one start. */
	if (!port->has_own_table)
		rss_fill_table(&port->reported_rss, TABLE_SIZE, data->nb_rx_queues);
	port->reported_rss.function = RTE_ETH_HASH_FUNCTION_DEFAULT;
	port->rss = port->reported_rss;
	port->has_own_table = port->has_rss_rule = false;
}

/* i40e_dev_rss_reta_update. i40e_dev_stop forgets that the table was written. */
static int update_table(struct rte_eth_dev *dev, struct rte_eth_rss_reta_entry64 *entries, uint16_t size)
{
	LOCKED_PORT(dev);
	int error = rss_store_table(port, entries, size);

	port->has_own_table = !error && !port->is_started;
	return error;
}

/* i40e_dev_rss_hash_update can turn RSS neither on nor off. */
static int update_hash(struct rte_eth_dev *dev, struct rte_eth_rss_conf *conf)
{
	LOCKED_PORT(dev);

	if ((port->reported_rss.types == 0) != (conf->rss_hf == 0))
		return -EINVAL;
	int error = conf->rss_hf == 0 ? 0 : rss_store(port, &port->reported_rss, conf);

	port->rss = port->reported_rss;
	return error;
}

/* i40e_hash_validate_rss_pattern */
static const char *refuse_rss(const struct rte_flow_action_rss *rss)
{
	if (rss->queue_num != 0)
		return "RSS queues not supported with a pattern";
	return rss->key_len != 0 && rss->key_len != INTEL_KEY_BYTES ? "wrong RSS key length" : NULL;
}

/* i40e_hash_config: a rule changes the port's own settings, and the first one turns all other types off. */
static void add_rss(struct port *port, const struct rte_flow_action_rss *rss)
{
	struct rss *own = &port->reported_rss;

	own->types = (port->has_rss_rule ? own->types : 0) | rss->types;
	if (rss->func != RTE_ETH_HASH_FUNCTION_DEFAULT)
		own->function = rss->func;
	if (rss->key_len != 0)
		memcpy(own->key, rss->key, rss->key_len);
	port->has_rss_rule = true;
	port->rss = *own;
}

/* i40e_hash_reset_conf goes back to the defaults, and not to what the port had before the rule. */
static void remove_rss(struct port *port, const struct rte_flow_action_rss *rss)
{
	port->reported_rss.types &= ~rss->types;
	port->reported_rss.function = RTE_ETH_HASH_FUNCTION_DEFAULT;
	if (rss->key_len != 0)
		reset_key(port);
	port->rss = port->reported_rss;
}

/*
 * i40e_flow_ctrl_get gives what i40e_aq_get_link_info found negotiated, and never sets autoneg. A port that only wants to
 * receive pause frames must offer them both ways (IEEE 802.3, annex 28B).
 */
static int get_flow_control(struct rte_eth_dev *dev, struct rte_eth_fc_conf *conf)
{
	const struct port *port = dev->data->dev_private;
	const struct rte_eth_fc_conf *wanted = &port->flow_control;
	bool is_set = wanted->high_water != 0;
	bool offers_both = wanted->mode == RTE_ETH_FC_FULL || wanted->mode == RTE_ETH_FC_RX_PAUSE;

	conf->mode = offers_both && wire_has_carrier(&port->wire) ? RTE_ETH_FC_FULL : RTE_ETH_FC_NONE;
	conf->high_water = is_set ? wanted->high_water : WATER_MARK;
	conf->low_water = is_set ? wanted->low_water : WATER_MARK;
	conf->pause_time = is_set ? wanted->pause_time : UINT16_MAX;
	return 0;
}

/* i40e_flow_ctrl_set ignores autoneg. */
static int set_flow_control(struct rte_eth_dev *dev, struct rte_eth_fc_conf *conf)
{
	struct port *port = dev->data->dev_private;

	if (conf->high_water > WATER_MARK || conf->high_water < conf->low_water)
		return -EINVAL;
	port->flow_control = *conf;
	return 0;
}

/* i40e_supported_patterns, with the fields of i40e_get_valid_input_set. */
static const struct flow_pattern patterns[] = {
	/* i40e_flow_parse_ethertype_pattern and i40e_flow_parse_fdir_pattern */
	{ .items = "eth", .fields = MATCH_DST_MAC | MATCH_ETHER_TYPE, .required = MATCH_ETHER_TYPE },
	{ .items = "eth vlan", .fields = MATCH_TCI | MATCH_ETHER_TYPE },
	{ .items = "eth( vlan)? ipv4", .fields = MATCH_MACS | MATCH_TCI | MATCH_IP | MATCH_PROTOCOL },
	{ .items = "eth( vlan)? ipv4 (udp|tcp)", .fields = MATCH_MACS | MATCH_TCI | MATCH_IP | MATCH_PORTS },
	{ .items = "eth( vlan)? ipv6", .fields = MATCH_TCI | MATCH_IP | MATCH_PROTOCOL },
	{ .items = "eth( vlan)? ipv6 (udp|tcp)", .fields = MATCH_TCI | MATCH_IP | MATCH_PORTS },
	{ .items = "eth( vlan)? ipv[46] sctp", .fields = MATCH_TCI | MATCH_IP | MATCH_PORTS | MATCH_SCTP_TAG },
	{ 0 },
};

static const uint32_t packet_types[] = { INTEL_PF_PACKET_TYPES, RTE_PTYPE_INNER_L2_ETHER_VLAN, RTE_PTYPE_UNKNOWN };

static const struct profile i40e = {
	.name = "net_i40e",
	/* i40e_eth_dev_ops has no set_mc_addr_list. */
	.operations = OP_PROMISCUOUS | OP_MAC_ADDRESSES | OP_QUEUE_START_STOP | OP_QUEUE_INFO | OP_STATS_RESET |
		      OP_SET_LINK | OP_VXLAN_PORTS,
	.own = {
		.vlan_tpid_set = set_tpid,
		.rss_hash_update = update_hash,
		.reta_update = update_table,
		.flow_ctrl_get = get_flow_control,
		.flow_ctrl_set = set_flow_control,
	},
	/* i40e_dev_info_get, without the queues of VMDq. */
	.info = {
		INTEL_INFO,
		.max_rx_queues = 64,
		.max_tx_queues = 64,
		.rx_offload_capa = INTEL_RX_OFFLOADS,
		.tx_offload_capa = INTEL_TX_OFFLOADS,
		.tx_queue_offload_capa = RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE,
		.dev_capa = RTE_ETH_DEV_CAPA_RUNTIME_RX_QUEUE_SETUP | RTE_ETH_DEV_CAPA_RUNTIME_TX_QUEUE_SETUP,
		.reta_size = TABLE_SIZE,
		/* I40E_RSS_OFFLOAD_ALL */
		.flow_type_rss_offloads = INTEL_RSS_TYPES | RTE_ETH_RSS_L2_PAYLOAD,
		.speed_capa = RTE_ETH_LINK_SPEED_1G | RTE_ETH_LINK_SPEED_10G,
		.default_rxportconf = { .burst_size = 32, .ring_size = 256, .nb_queues = 1 },
		.default_txportconf = { .burst_size = 32, .ring_size = 256, .nb_queues = 1 },
	},
	.on_configure = configure,
	.on_start = start,
	.set_vlan_offloads = set_vlan_offloads,
	/* i40e_dev_stop */
	.link = { .speed_mbps = RTE_ETH_SPEED_NUM_10G, .goes_down_on_stop = true },
	/* i40e_dev_mtu_set, i40e_dev_stats_get, and "Incorrect Rx statistics when packet is oversize" in i40e.rst */
	.mtu = {
		.overhead = INTEL_OVERHEAD,
		.needs_stopped_port = true,
		.long_frame_counts_as_error = true,
		.long_frame_counts_as_received = true,
	},
	.queues = {
		/* i40e_dev_start starts every queue. i40e_dev_rx_queue_start only warns of a deferred one. */
		.honours_deferred_start = false,
		.frees_sent_mbufs_late = true,
		/* i40e_dev_rx_queue_count */
		.used_count_step = 4,
		.size_buffers = intel_size_buffers,
		.joins_buffers = intel_joins_buffers,
	},
	.filter = { .passes_vlan = passes_vlan },
	/* i40e_rxd_error_to_pkt_flags */
	.checksums = CHECKSUMS_GOOD_UNLESS_BAD,
	.packet_type_table = TYPES_INTEL,
	.packet_types = packet_types,
	/* i40e_config_hena: each packet has one class, so the "other" types leave TCP, UDP and SCTP out. */
	.rss = { .ip_types_cover_l4 = false },
	.flow = {
		.patterns = patterns,
		/* The allowed_types of i40e_flow.c */
		.actions = ACTION_QUEUE | ACTION_DROP | ACTION_PASSTHRU | ACTION_MARK | ACTION_RSS,
		.refuse_rss = refuse_rss,
		.add_rss = add_rss,
		.remove_rss = remove_rss,
	},
};

REGISTER_PROFILE(i40e)
