/*
 * ena. The functions named here are those of drivers/net/ena in DPDK 26.07.
 *
 * The driver asks the device for its limits. This one is taken to have 8 queues and an MTU of up to 9216, to take an
 * RSS key, to have fixed hash fields, and to have no TSO or timestamps. Its link is a plain Ethernet segment, which a
 * VPC is not.
 */
#include "../model/port.h"

#define TABLE_SIZE 128
/* ENA_ALL_RSS_HF. It has none of RTE_ETH_RSS_IP, which testpmd asks for by default. */
#define RSS_TYPES \
	(RTE_ETH_RSS_NONFRAG_IPV4_TCP | RTE_ETH_RSS_NONFRAG_IPV4_UDP | RTE_ETH_RSS_NONFRAG_IPV6_TCP | \
	 RTE_ETH_RSS_NONFRAG_IPV6_UDP)

/* ena_dev_configure */
static int configure(struct port *port)
{
	struct rte_eth_dev_data *data = port->dev->data;

	if (has_rss_mode(port))
		data->dev_conf.rxmode.offloads |= RTE_ETH_RX_OFFLOAD_RSS_HASH;
	data->dev_conf.txmode.offloads |= RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
	data->scattered_rx = 1;
	return 0;
}

/* ena_start and ena_rss_configure */
static void start(struct port *port)
{
	const struct rte_eth_dev_data *data = port->dev->data;

	rss_store(port, &port->reported_rss, &data->dev_conf.rx_adv_conf.rss_conf);
	rss_fill_table(&port->reported_rss, TABLE_SIZE, has_rss_mode(port) ? data->nb_rx_queues : 1);
	port->reported_rss.types = RSS_TYPES;
	port->rss = port->reported_rss;
	/* ena_stats_restart */
	memset(&port->stats, 0, sizeof(port->stats));
}

/* ena_rss_hash_set: where the device has fixed hash fields, only a call with a key succeeds. */
static int update_hash(struct rte_eth_dev *dev, struct rte_eth_rss_conf *conf)
{
	LOCKED_PORT(dev);

	if (conf->rss_key == NULL) {
		PORT_LOG(port, "Setting RSS hash fields is not supported");
		return -ENOTSUP;
	}
	int error = rss_store(port, &port->reported_rss, conf);

	port->reported_rss.types = RSS_TYPES;
	port->rss = port->reported_rss;
	return error;
}

/* ena_rss_hash_conf_get, ena_rss_reta_update and ena_rss_reta_query all need the offload. */
static bool has_hash_offload(const struct rte_eth_dev *dev)
{
	return rx_offloads(dev->data->dev_private) & RTE_ETH_RX_OFFLOAD_RSS_HASH;
}

static int report_hash(struct rte_eth_dev *dev, struct rte_eth_rss_conf *conf)
{
	return has_hash_offload(dev) ? rss_report(dev, conf) : -ENOTSUP;
}

static int update_table(struct rte_eth_dev *dev, struct rte_eth_rss_reta_entry64 *entries, uint16_t size)
{
	LOCKED_PORT(dev);

	return has_hash_offload(dev) ? rss_store_table(port, entries, size) : -ENOTSUP;
}

static int report_table(struct rte_eth_dev *dev, struct rte_eth_rss_reta_entry64 *entries, uint16_t size)
{
	return has_hash_offload(dev) ? rss_report_table(dev, entries, size) : -ENOTSUP;
}

/* ena_rx_queue_setup, with ENA_RX_BUF_MIN_SIZE and ENA_PKT_MAX_BUFS */
static int size_buffers(struct port *port __rte_unused, struct rx_queue *queue)
{
	queue->buffer_bytes = rte_pktmbuf_data_room_size(queue->pool) - RTE_PKTMBUF_HEADROOM;
	queue->max_buffers = 17;
	return rte_is_power_of_2(queue->size) && queue->buffer_bytes >= 1400 ? 0 : -EINVAL;
}

/* ena_rx_mbuf */
static bool joins_buffers(const struct port *port __rte_unused)
{
	return true;
}

static const struct profile ena = {
	.name = "net_ena",
	/* ena_dev_ops has none of the optional operations, no VLAN ones, no packet types and no rte_flow. */
	.operations = 0,
	.own = {
		.rss_hash_update = update_hash,
		.rss_hash_conf_get = report_hash,
		.reta_update = update_table,
		.reta_query = report_table,
	},
	/* ena_infos_get */
	.info = {
		.min_mtu = 128,
		.max_rx_pktlen = 9216 + RTE_ETHER_HDR_LEN + RTE_ETHER_CRC_LEN,
		.min_rx_bufsize = 64,
		.max_rx_queues = 8,
		.max_tx_queues = 8,
		.max_mac_addrs = 1,
		/* ena_get_rx_port_offloads, ena_get_tx_port_offloads and ena_get_tx_queue_offloads */
		.rx_offload_capa = RTE_ETH_RX_OFFLOAD_CHECKSUM | RTE_ETH_RX_OFFLOAD_RSS_HASH | RTE_ETH_RX_OFFLOAD_SCATTER,
		.tx_offload_capa = RTE_ETH_TX_OFFLOAD_IPV4_CKSUM | RTE_ETH_TX_OFFLOAD_UDP_CKSUM |
				   RTE_ETH_TX_OFFLOAD_TCP_CKSUM | RTE_ETH_TX_OFFLOAD_MULTI_SEGS |
				   RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE,
		.tx_queue_offload_capa = RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE,
		.reta_size = TABLE_SIZE,
		.hash_key_size = 40,
		.flow_type_rss_offloads = RSS_TYPES,
		.speed_capa = RTE_ETH_LINK_SPEED_10G | RTE_ETH_LINK_SPEED_25G | RTE_ETH_LINK_SPEED_100G,
		.rx_desc_lim = { .nb_max = 8192, .nb_min = 128, .nb_align = 1, .nb_seg_max = 17, .nb_mtu_seg_max = 17 },
		.tx_desc_lim = { .nb_max = 1024, .nb_min = 128, .nb_align = 1, .nb_seg_max = 17, .nb_mtu_seg_max = 17 },
		.default_rxportconf = { .ring_size = 1024 },
		.default_txportconf = { .ring_size = 1024 },
		.err_handle_mode = RTE_ETH_ERROR_HANDLE_MODE_PASSIVE,
	},
	.on_configure = configure,
	.on_start = start,
	/* ena_link_update gives no speed, and ena_stop leaves the link alone. */
	.link = { .speed_mbps = RTE_ETH_SPEED_NUM_NONE, .goes_down_on_stop = false },
	/* ena_mtu_set is the only caller of ena_com_set_dev_mtu. Until then the device is taken to allow its most. */
	.mtu = { .overhead = RTE_ETHER_HDR_LEN + RTE_ETHER_CRC_LEN, .only_from_mtu_set = true },
	.queues = { .frees_sent_mbufs_late = true, .size_buffers = size_buffers, .joins_buffers = joins_buffers },
	/* ena_stats_get */
	.stats = { .per_queue = true },
	.filter = { .takes_all_multicast = true },
	/* ena_rx_mbuf_prepare */
	.checksums = CHECKSUMS_OF_KNOWN_HEADERS,
	.packet_type_table = TYPES_ENA,
	.rss = { .hash_needs_offload = true },
};

REGISTER_PROFILE(ena)
