/* The facts that set one driver apart from the others. Each file in ../drivers fills one of these tables. */
#pragma once

#include <errno.h>
#include <stdbool.h>

#include <ethdev_driver.h>
#include <rte_flow.h>

struct frame;
struct port;
struct rx_queue;

/* The members of eth_dev_ops that only some of the drivers have. ethdev itself refuses a missing one. */
enum operation {
	OP_PROMISCUOUS = 1 << 0, /* also all-multicast */
	OP_MAC_ADDRESSES = 1 << 1,
	OP_MULTICAST_LIST = 1 << 2,
	OP_QUEUE_START_STOP = 1 << 3,
	OP_QUEUE_INFO = 1 << 4,
	OP_STATS_RESET = 1 << 5,
	OP_SET_LINK = 1 << 6,
	OP_VXLAN_PORTS = 1 << 7,
};

/* The header fields that a flow rule can match. */
enum flow_field {
	MATCH_DST_MAC = 1 << 0,
	MATCH_SRC_MAC = 1 << 1,
	MATCH_ETHER_TYPE = 1 << 2,
	MATCH_TCI = 1 << 3,
	MATCH_IP_ADDRESSES = 1 << 4,
	MATCH_TOS = 1 << 5, /* or traffic class */
	MATCH_TTL = 1 << 6, /* or hop limit */
	MATCH_PROTOCOL = 1 << 7,
	MATCH_PORTS = 1 << 8,
	MATCH_TCP_FLAGS = 1 << 9,
	MATCH_SCTP_TAG = 1 << 10,
	MATCH_ICMP = 1 << 11,
	MATCH_MACS = MATCH_DST_MAC | MATCH_SRC_MAC,
	MATCH_IP = MATCH_IP_ADDRESSES | MATCH_TOS | MATCH_TTL,
};

struct flow_pattern {
	/* A POSIX extended regular expression for the item names, such as "eth ipv4 udp". */
	const char *items;
	unsigned int fields;
	/* The fields that a rule must match. */
	unsigned int required;
};

enum flow_action {
	ACTION_QUEUE = 1 << 0,
	ACTION_DROP = 1 << 1,
	ACTION_PASSTHRU = 1 << 2,
	ACTION_MARK = 1 << 3,
	ACTION_JUMP = 1 << 4, /* also groups above 0 */
	ACTION_SET_ADDRESS = 1 << 5,
	ACTION_RSS = 1 << 6,
};

enum checksum_report {
	/* With an Rx checksum offload, a right checksum is GOOD. A wrong one gets no flag. */
	CHECKSUMS_GOOD_OR_UNKNOWN,
	/* Both layers of every IP packet are GOOD unless the device found them wrong. */
	CHECKSUMS_GOOD_UNLESS_BAD,
	/* Only IPv4, TCP and UDP get a flag, GOOD or BAD. */
	CHECKSUMS_OF_KNOWN_HEADERS,
};

enum packet_type_table {
	TYPES_INTEL,
	TYPES_MLX5,
	TYPES_ENA,
};

struct profile {
	/* The driver's name, as rte_eth_dev_info_get gives it. */
	const char *name;
	unsigned int operations;
	/* The driver's own operations. They replace the model's general ones. */
	struct eth_dev_ops own;
	/* What dev_infos_get reports. */
	struct rte_eth_dev_info info;
	/* Optional. Corrects the parts of `info` that depend on the port's state. */
	void (*adjust_info)(const struct port *port, struct rte_eth_dev_info *info);
	int (*on_configure)(struct port *port);
	/* Optional. Runs before the queues start. */
	void (*on_start)(struct port *port);
	/* Optional. Runs after promiscuous or all-multicast mode is set. */
	void (*on_reception_change)(struct port *port);
	/* The driver's vlan_offload_set, if it has one. */
	int (*set_vlan_offloads)(struct port *port, int mask);

	struct {
		uint32_t speed_mbps;
		bool goes_down_on_stop;
	} link;

	struct {
		/* The bytes that the longest frame has beyond the MTU, with the FCS. */
		unsigned int overhead;
		bool needs_stopped_port;
		/* The device learns the MTU from mtu_set alone, and not from the port's configuration. */
		bool only_from_mtu_set;
		bool long_frame_counts_as_error;
		bool long_frame_counts_as_received;
	} mtu;

	struct {
		bool honours_deferred_start;
		/* Sent mbufs go back to their pool only when the Tx ring needs their descriptors. */
		bool frees_sent_mbufs_late;
		/* rx_queue_count rounds up to this power of two. 0 if the driver lacks it and rx_descriptor_status. */
		unsigned int used_count_step;
		/* Sets the queue's `buffer_bytes` and `max_buffers`, or refuses the queue. */
		int (*size_buffers)(struct port *port, struct rx_queue *queue);
		/* Whether the Rx function joins the buffers of a frame. */
		bool (*joins_buffers)(const struct port *port);
	} queues;

	struct {
		bool per_queue;
		/* A frame counts when the application polls it, and not when it arrives. */
		bool counted_by_driver;
	} stats;

	struct {
		/* With no multicast filter, every group is received. */
		bool takes_all_multicast;
		bool takes_ipv6_multicast;
		/* Whether a frame passes. `id` is -1 if it is untagged. NULL if the driver has no VLAN filter. */
		bool (*passes_vlan)(const struct port *port, int id);
		/* Optional. Whether a frame that the port has sent reaches the cable. */
		bool (*passes_out)(const struct port *port, const struct frame *frame);
	} filter;

	enum checksum_report checksums;
	enum packet_type_table packet_type_table;
	/* What dev_supported_ptypes_get lists, up to RTE_PTYPE_UNKNOWN. NULL if the driver lacks the operation. */
	const uint32_t *packet_types;
	bool packet_types_need_started_port;

	struct {
		/* RTE_ETH_RSS_IPV4 and _IPV6 also hash TCP, UDP and SCTP packets, by their addresses. */
		bool ip_types_cover_l4;
		/* The mbuf gets the hash only under RTE_ETH_RX_OFFLOAD_RSS_HASH. */
		bool hash_needs_offload;
	} rss;

	struct {
		/* Up to an entry with no items. NULL if the driver has no rte_flow operations. */
		const struct flow_pattern *patterns;
		unsigned int actions;
		bool needs_started_port;
		bool flushed_on_stop;
		/* Why the driver refuses this RSS action, or NULL. */
		const char *(*refuse_rss)(const struct rte_flow_action_rss *rss);
		/* If these are set, an RSS rule changes the port's own hashing and matches nothing by itself. */
		void (*add_rss)(struct port *port, const struct rte_flow_action_rss *rss);
		void (*remove_rss)(struct port *port, const struct rte_flow_action_rss *rss);
		/* For a rule that names no key. */
		const uint8_t *default_key;
	} flow;
};

void profile_register(const struct profile *profile);

/* Makes `--vdev=<name>0,iface=<interface>` a port with this profile. */
#define REGISTER_PROFILE(profile) \
	RTE_INIT(register_##profile) \
	{ \
		profile_register(&profile); \
	}
