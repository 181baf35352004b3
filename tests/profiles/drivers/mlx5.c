/*
 * mlx5 on a 25G ConnectX-5 physical function, with the default devargs. The functions named here are those of
 * drivers/net/mlx5 in DPDK 26.07. The devarg rx_vec_en=0 is understood. The model's own devarg pf_mtu=9216 makes the
 * port a VF of a physical function with that MTU.
 */
#include "../model/port.h"

/* mlx5_rss_hash_default_key */
static const uint8_t default_key[] = {
	0x2c, 0xc6, 0x81, 0xd1, 0x5b, 0xdb, 0xf4, 0xf7, 0xfc, 0xa2, 0x83, 0x19, 0xdb, 0x1a,
	0x3e, 0x94, 0x6b, 0x9e, 0x38, 0xd9, 0x2c, 0x9c, 0x03, 0xd1, 0xad, 0x99, 0x44, 0xa7,
	0xd9, 0x56, 0x3d, 0x59, 0x06, 0x3c, 0x25, 0xf3, 0xfc, 0x1f, 0xdc, 0x2a,
};

static void adjust_info(const struct port *port, struct rte_eth_dev_info *info)
{
	/* mlx5_set_default_params, for a card below 100G. A faster one gets 2048. */
	if (port->dev->data->nb_rx_queues > 2 || port->dev->data->nb_tx_queues > 2)
		info->default_rxportconf.ring_size = info->default_txportconf.ring_size = 4096;
	/* mlx5_dev_infos_get */
	if (port->reported_rss.table_size != 0)
		info->reta_size = port->reported_rss.table_size;
}

/* mlx5_dev_configure */
static int configure(struct port *port)
{
	memcpy(port->reported_rss.key, default_key, sizeof(default_key));
	port->has_own_table = false;
	/* The limitations of VFs in mlx5.rst */
	port->pf_mtu = has_devarg(port, "pf_mtu", "9216") ? 9216 : 0;
	/* mlx5_udp_tunnel_port_add */
	port->vxlan_port = RTE_VXLAN_DEFAULT_PORT;
	port->vlan.strips_inner = rx_offloads(port) & RTE_ETH_RX_OFFLOAD_VLAN_STRIP;
	return rss_store(port, &port->reported_rss, &port->dev->data->dev_conf.rx_adv_conf.rss_conf);
}

/* mlx5_traffic_restart: the device hashes by default rules, which copy the RSS settings when they are made. */
static void remake_default_rules(struct port *port)
{
	port->rss = port->reported_rss;
	/* mlx5_validate_action_rss: "symmetric RSS supported with SORT" */
	port->rss.sorts_ends = true;
	/* mlx5_ctrl_flow_vlan */
	if (!has_rss_mode(port))
		port->rss.types = 0;
}

static void start(struct port *port)
{
	unsigned int queues = port->dev->data->nb_rx_queues;

	/* mlx5_dev_configure_rss_reta */
	if (!port->has_own_table)
		rss_fill_table(&port->reported_rss, rss_table_size_for(queues), queues);
	remake_default_rules(port);
}

/* mlx5_rss_hash_update stores the key and the types, and leaves the default rules as they are. */
static int update_hash(struct rte_eth_dev *dev, struct rte_eth_rss_conf *conf)
{
	LOCKED_PORT(dev);

	return rss_store(port, &port->reported_rss, conf);
}

/* mlx5_dev_rss_reta_update */
static int update_table(struct rte_eth_dev *dev, struct rte_eth_rss_reta_entry64 *entries, uint16_t size)
{
	LOCKED_PORT(dev);

	if (size == 0 || size > MAX_TABLE_SIZE)
		return -EINVAL;
	port->reported_rss.table_size = size;
	int error = rss_store_table(port, entries, size);

	remake_default_rules(port);
	return error;
}

/* mlx5_rxq_new: each frame has a power of two of buffers, enough for the MTU that the port has at that moment. */
static int size_buffers(struct port *port, struct rx_queue *queue)
{
	unsigned int longest = port->dev->data->mtu + RTE_ETHER_HDR_LEN + RTE_ETHER_CRC_LEN;

	queue->buffer_bytes = rte_pktmbuf_data_room_size(queue->pool) - RTE_PKTMBUF_HEADROOM;
	queue->max_buffers = rte_align32pow2((longest + queue->buffer_bytes - 1) / queue->buffer_bytes);
	if (queue->max_buffers > 1 && !(queue->conf.offloads & RTE_ETH_RX_OFFLOAD_SCATTER)) {
		PORT_LOG(port, "Rx queue %u needs the scatter offload for frames of %u bytes", queue->index, longest);
		return -ENOSPC;
	}
	return 0;
}

/* mlx5_rx_burst does. The driver never sets scattered_rx, though. */
static bool joins_buffers(const struct port *port __rte_unused)
{
	return true;
}

/* mlx5_check_vec_rx_support */
static bool uses_vector_rx(const struct port *port)
{
	for (uint16_t i = 0; i < port->dev->data->nb_rx_queues; i++) {
		const struct rx_queue *queue = port->dev->data->rx_queues[i];

		if (queue->max_buffers > 1)
			return false;
	}
	return !has_devarg(port, "rx_vec_en", "0");
}

/* mlx5_rx_queue_stop */
static int stop_rx_queue(struct rte_eth_dev *dev, uint16_t index)
{
	LOCKED_PORT(dev);

	if (uses_vector_rx(port)) {
		fprintf(stderr, "mlx5_net: Rx queue stop is only supported for non-vectorized single-packet Rx\n");
		return -EINVAL;
	}
	rx_queue_stop(dev->data->rx_queues[index]);
	return 0;
}

/* mlx5_rxq_info_get reports a deferred start for every queue that exists in the device. */
static void describe_rx_queue(struct rte_eth_dev *dev, uint16_t index, struct rte_eth_rxq_info *info)
{
	rx_queue_describe(dev, index, info);
	info->conf.rx_drop_en = 1;
	info->conf.rx_deferred_start = dev->data->dev_started;
	info->conf.offloads = dev->data->dev_conf.rxmode.offloads;
}

/* mlx5_txq_info_get */
static void describe_tx_queue(struct rte_eth_dev *dev, uint16_t index, struct rte_eth_txq_info *info)
{
	tx_queue_describe(dev, index, info);
	info->conf = (struct rte_eth_txconf){ .offloads = dev->data->dev_conf.txmode.offloads };
}

/* mlx5_traffic_enable: once an id is listed, the rules for the port's addresses match only the listed ids. */
static bool passes_vlan(const struct port *port, int id)
{
	return port->is_promiscuous || port->vlan.listed_count == 0 || (id >= 0 && port->vlan.is_listed[id]);
}

/* mlx5_vlan_offload_set ignores the filter's flag. */
static int set_vlan_offloads(struct port *port, int mask)
{
	if (mask & RTE_ETH_VLAN_STRIP_MASK)
		port->vlan.strips_inner = rx_offloads(port) & RTE_ETH_RX_OFFLOAD_VLAN_STRIP;
	return 0;
}

/* mlx5_dev_get_flow_ctrl and mlx5_dev_set_flow_ctrl pass the mode to the kernel's ethtool setting, and nothing else. */
static int get_flow_control(struct rte_eth_dev *dev, struct rte_eth_fc_conf *conf)
{
	const struct port *port = dev->data->dev_private;

	conf->mode = port->flow_control.mode;
	conf->autoneg = port->flow_control.autoneg;
	return 0;
}

static int set_flow_control(struct rte_eth_dev *dev, struct rte_eth_fc_conf *conf)
{
	struct port *port = dev->data->dev_private;

	port->flow_control = *conf;
	return 0;
}

/* mlx5_udp_tunnel_port_add */
static int add_tunnel_port(struct rte_eth_dev *dev __rte_unused, struct rte_eth_udp_tunnel *tunnel)
{
	return tunnel->prot_type == RTE_ETH_TUNNEL_TYPE_VXLAN && tunnel->udp_port == RTE_VXLAN_DEFAULT_PORT ? 0 : -ENOTSUP;
}

/* mlx5_validate_action_rss */
static const char *refuse_rss(const struct rte_flow_action_rss *rss)
{
	if (rss->func == RTE_ETH_HASH_FUNCTION_SIMPLE_XOR)
		return "RSS hash function not supported";
	if (rss->key_len != 0 && rss->key_len != sizeof(default_key))
		return "wrong RSS key length";
	return rss->queue_num == 0 ? "no queues configured" : NULL;
}

/* mlx5_flow_dv_validate, which has no case for ARP or SCTP. */
static const struct flow_pattern patterns[] = {
	{
		.items = "eth( vlan)?( ipv[46]( udp| tcp)?| ipv4 icmp)?",
		.fields = MATCH_MACS | MATCH_ETHER_TYPE | MATCH_TCI | MATCH_IP | MATCH_PROTOCOL | MATCH_PORTS |
			  MATCH_TCP_FLAGS | MATCH_ICMP,
	},
	{ 0 },
};

/* mlx5_dev_supported_ptypes_get */
static const uint32_t packet_types[] = {
	RTE_PTYPE_L2_ETHER,
	RTE_PTYPE_L3_IPV4_EXT_UNKNOWN,
	RTE_PTYPE_L3_IPV6_EXT_UNKNOWN,
	RTE_PTYPE_L4_NONFRAG,
	RTE_PTYPE_L4_FRAG,
	RTE_PTYPE_L4_TCP,
	RTE_PTYPE_L4_UDP,
	RTE_PTYPE_INNER_L3_IPV4_EXT_UNKNOWN,
	RTE_PTYPE_INNER_L3_IPV6_EXT_UNKNOWN,
	RTE_PTYPE_INNER_L4_NONFRAG,
	RTE_PTYPE_INNER_L4_FRAG,
	RTE_PTYPE_INNER_L4_TCP,
	RTE_PTYPE_INNER_L4_UDP,
	RTE_PTYPE_UNKNOWN,
};

/* mlx5_get_rx_queue_offloads */
#define RX_QUEUE_OFFLOADS \
	(RTE_ETH_RX_OFFLOAD_SCATTER | RTE_ETH_RX_OFFLOAD_TIMESTAMP | RTE_ETH_RX_OFFLOAD_RSS_HASH | \
	 RTE_ETH_RX_OFFLOAD_BUFFER_SPLIT | RTE_ETH_RX_OFFLOAD_KEEP_CRC | RTE_ETH_RX_OFFLOAD_CHECKSUM | \
	 RTE_ETH_RX_OFFLOAD_VLAN_STRIP | RTE_ETH_RX_OFFLOAD_TCP_LRO)

static const struct profile mlx5 = {
	/* MLX5_PCI_DRIVER_NAME */
	.name = "mlx5_pci",
	/* mlx5_dev_ops */
	.operations = OP_PROMISCUOUS | OP_MAC_ADDRESSES | OP_MULTICAST_LIST | OP_QUEUE_START_STOP | OP_STATS_RESET |
		      OP_SET_LINK,
	.own = {
		.rx_queue_stop = stop_rx_queue,
		.rxq_info_get = describe_rx_queue,
		.txq_info_get = describe_tx_queue,
		.rss_hash_update = update_hash,
		.reta_update = update_table,
		.flow_ctrl_get = get_flow_control,
		.flow_ctrl_set = set_flow_control,
		.udp_tunnel_port_add = add_tunnel_port,
	},
	/* mlx5_dev_infos_get */
	.info = {
		.min_mtu = RTE_ETHER_MIN_MTU,
		.max_rx_pktlen = 10000,
		.min_rx_bufsize = 32,
		.max_rx_queues = RTE_MAX_QUEUES_PER_PORT,
		.max_tx_queues = RTE_MAX_QUEUES_PER_PORT,
		.max_mac_addrs = 128,
		.rx_queue_offload_capa = RX_QUEUE_OFFLOADS,
		/* mlx5_get_rx_port_offloads */
		.rx_offload_capa = RX_QUEUE_OFFLOADS | RTE_ETH_RX_OFFLOAD_VLAN_FILTER,
		/* mlx5_get_tx_port_offloads. SEND_ON_TIMESTAMP needs a later card. */
		.tx_offload_capa = RTE_ETH_TX_OFFLOAD_MULTI_SEGS | RTE_ETH_TX_OFFLOAD_VLAN_INSERT |
				   RTE_ETH_TX_OFFLOAD_IPV4_CKSUM | RTE_ETH_TX_OFFLOAD_UDP_CKSUM |
				   RTE_ETH_TX_OFFLOAD_TCP_CKSUM | RTE_ETH_TX_OFFLOAD_TCP_TSO |
				   RTE_ETH_TX_OFFLOAD_OUTER_IPV4_CKSUM | RTE_ETH_TX_OFFLOAD_IP_TNL_TSO |
				   RTE_ETH_TX_OFFLOAD_UDP_TNL_TSO | RTE_ETH_TX_OFFLOAD_VXLAN_TNL_TSO |
				   RTE_ETH_TX_OFFLOAD_GRE_TNL_TSO | RTE_ETH_TX_OFFLOAD_GENEVE_TNL_TSO |
				   RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE,
		.dev_capa = RTE_ETH_DEV_CAPA_FLOW_SHARED_OBJECT_KEEP,
		.reta_size = 512,
		.hash_key_size = sizeof(default_key),
		/* MLX5_RSS_HF_MASK */
		.flow_type_rss_offloads = RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_ESP |
					  RTE_ETH_RSS_L3_SRC_ONLY | RTE_ETH_RSS_L3_DST_ONLY | RTE_ETH_RSS_L4_SRC_ONLY |
					  RTE_ETH_RSS_L4_DST_ONLY,
		.speed_capa = RTE_ETH_LINK_SPEED_1G | RTE_ETH_LINK_SPEED_10G | RTE_ETH_LINK_SPEED_25G,
		.rx_desc_lim = { .nb_max = 32768, .nb_align = 1 },
		.tx_desc_lim = { .nb_max = 32768, .nb_align = 1, .nb_seg_max = 40, .nb_mtu_seg_max = 40 },
		/* mlx5_set_default_params */
		.default_rxportconf = { .burst_size = 64, .ring_size = 256, .nb_queues = 8 },
		.default_txportconf = { .burst_size = 64, .ring_size = 256, .nb_queues = 8 },
	},
	.adjust_info = adjust_info,
	.on_configure = configure,
	.on_start = start,
	/* mlx5_promiscuous_enable and its siblings */
	.on_reception_change = remake_default_rules,
	.set_vlan_offloads = set_vlan_offloads,
	/* mlx5_dev_stop leaves the kernel's interface up, and mlx5_link_update reports that. */
	.link = { .speed_mbps = RTE_ETH_SPEED_NUM_25G, .goes_down_on_stop = false },
	/* MLX5_ETH_OVERHEAD. mlx5_stats_get has no counter of what the physical port drops. */
	.mtu = { .overhead = 22 },
	.queues = {
		/* No function of the driver reads rx_deferred_start or tx_deferred_start. */
		.honours_deferred_start = false,
		/* mlx5_rx_queue_count */
		.used_count_step = 1,
		.size_buffers = size_buffers,
		.joins_buffers = joins_buffers,
	},
	/* mlx5_stats_get */
	.stats = { .per_queue = true, .counted_by_driver = true },
	/* mlx5_traffic_enable */
	.filter = { .takes_ipv6_multicast = true, .passes_vlan = passes_vlan },
	/* rxq_cq_to_ol_flags */
	.checksums = CHECKSUMS_GOOD_OR_UNKNOWN,
	.packet_type_table = TYPES_MLX5,
	.packet_types = packet_types,
	.packet_types_need_started_port = true,
	.rss = { .ip_types_cover_l4 = true },
	.flow = {
		.patterns = patterns,
		/* mlx5_flow_dv_validate */
		.actions = ACTION_QUEUE | ACTION_DROP | ACTION_MARK | ACTION_JUMP | ACTION_SET_ADDRESS | ACTION_RSS,
		/* mlx5_flow_create and mlx5_dev_stop */
		.needs_started_port = true,
		.flushed_on_stop = true,
		.refuse_rss = refuse_rss,
		.default_key = default_key,
	},
};

REGISTER_PROFILE(mlx5)
