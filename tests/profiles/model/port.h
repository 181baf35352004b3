/* One port of the model: the state of its device, and what the model's files share. */
#pragma once

#include <pthread.h>

#include <rte_mbuf_dyn.h>
#include <rte_version.h>

#include "profile.h"
#include "wire.h"

#define MAX_ADDRESSES 128
#define MAX_KEY_BYTES 52
#define MAX_TABLE_SIZE 512

/* The log lines of the real drivers have a prefix too. */
#define PORT_LOG(port, format, ...) fprintf(stderr, "%s: " format "\n", (port)->profile->name, ##__VA_ARGS__)

struct counters {
	uint64_t packets;
	uint64_t bytes;
};

/* What the device writes to an Rx descriptor, and the frame. */
struct completion {
	STAILQ_ENTRY(completion) next;
	uint64_t flags;
	uint64_t timestamp;
	uint32_t packet_type;
	uint32_t hash;
	uint32_t mark;
	uint16_t tci;
	uint16_t outer_tci;
	unsigned int length;
	uint8_t bytes[];
};

struct rx_queue {
	struct port *port;
	uint16_t index;
	uint16_t size;
	struct rte_eth_rxconf conf;
	struct rte_mempool *pool;
	/* How much the device writes to one buffer, and how many buffers it uses for one frame. */
	unsigned int buffer_bytes;
	unsigned int max_buffers;
	/* Where an mbuf has its timestamp. The flag is 0 without the offload. */
	int timestamp_offset;
	uint64_t timestamp_flag;
	bool is_started;
	STAILQ_HEAD(, completion) completions;
	unsigned int completion_count;
	/* A started queue keeps an mbuf out of the pool for each descriptor. */
	struct rte_mbuf *ring[];
};

struct tx_queue {
	struct port *port;
	uint16_t index;
	uint16_t size;
	struct rte_eth_txconf conf;
	bool is_started;
	unsigned int next;
	/* The mbufs that were sent and are not freed yet. */
	struct rte_mbuf *ring[];
};

struct rss {
	uint64_t types;
	enum rte_eth_hash_function function;
	/* A symmetric hash takes the two ends in sorted order. Otherwise it takes their XOR. */
	bool sorts_ends;
	uint8_t key[MAX_KEY_BYTES];
	uint16_t table[MAX_TABLE_SIZE];
	unsigned int table_size;
};

struct vlan {
	bool is_filtering;
	bool is_listed[RTE_ETHER_MAX_VLAN_ID + 1];
	unsigned int listed_count;
	/* When the parser takes a frame's first tag for an outer one. Otherwise an 802.1Q tag there is the inner one. */
	enum { OUTER_NEVER, OUTER_WITH_SET_TPID, OUTER_ALWAYS } outer;
	/* The TPID that the application has set. */
	uint16_t outer_tpid;
	/* The TPID of the outer tags that are stripped, or 0. */
	uint16_t stripped_outer_tpid;
	bool strips_inner;
};

struct port {
	const struct profile *profile;
	struct rte_eth_dev *dev;
	struct eth_dev_ops ops;
	pthread_mutex_t lock;
	struct wire wire;

	bool is_started;
	uint16_t mtu;
	/* If this is not 0, the device goes by it and ignores the port's own MTU. */
	uint16_t pf_mtu;
	uint16_t vxlan_port;
	struct rte_eth_fc_conf flow_control;

	bool is_promiscuous;
	bool is_all_multicast;
	struct rte_ether_addr addresses[MAX_ADDRESSES];
	struct rte_ether_addr groups[MAX_ADDRESSES];
	unsigned int group_count;
	struct vlan vlan;

	/* What the device hashes with, and what the driver reports. Some drivers let the two differ. */
	struct rss rss;
	struct rss reported_rss;
	/* The application has written the table since the driver last reset it. */
	bool has_own_table;
	bool has_rss_rule;
	TAILQ_HEAD(, rte_flow) flows;

	struct rte_eth_stats stats;
	struct counters received[RTE_MAX_QUEUES_PER_PORT];
	struct counters sent[RTE_MAX_QUEUES_PER_PORT];
};

/*
 * The device has no thread. Instead, taking the port's lock first receives every frame that has arrived. So a frame
 * always meets the settings that the port had when it arrived. The lock is released at the end of the block.
 */
struct port *port_lock(struct port *port);
void port_unlock(struct port **port);
#define LOCKED(name, of) struct port *name __attribute__((cleanup(port_unlock))) = port_lock(of)
#define LOCKED_PORT(dev) LOCKED(port, (dev)->data->dev_private)

static inline uint64_t rx_offloads(const struct port *port)
{
	return port->dev->data->dev_conf.rxmode.offloads;
}

static inline bool has_rss_mode(const struct port *port)
{
	return port->dev->data->dev_conf.rxmode.mq_mode & RTE_ETH_MQ_RX_RSS_FLAG;
}

/* The value of one of the port's devargs is this. */
bool has_devarg(const struct port *port, const char *key, const char *value);

/* Each topic adds the operations that the profile has. */
void add_device_operations(struct port *port);
void add_queue_operations(struct port *port);
void add_filter_operations(struct port *port);
void add_rss_operations(struct port *port);
void add_flow_operations(struct port *port);
void add_stats_operations(struct port *port);
void add_packet_type_operations(struct port *port);

/* queues.c */
int queues_start(struct port *port);
void queues_stop(struct port *port);
void rx_queue_stop(struct rx_queue *queue);
void rx_queue_describe(struct rte_eth_dev *dev, uint16_t index, struct rte_eth_rxq_info *info);
void tx_queue_describe(struct rte_eth_dev *dev, uint16_t index, struct rte_eth_txq_info *info);

/* receive.c and transmit.c */
void receive_arrivals(struct port *port);
uint16_t receive_burst(void *queue, struct rte_mbuf **mbufs, uint16_t count);
uint16_t transmit_burst(void *queue, struct rte_mbuf **mbufs, uint16_t count);

/* filters.c */
bool is_own_address(const struct port *port, const uint8_t *address);
bool filters_pass(const struct port *port, const struct frame *frame);
void strip_tags(const struct port *port, struct frame *frame, struct completion *completion);

/* packet-types.c */
uint32_t packet_type_of(const struct port *port, const struct frame *frame);

/* rss.c */
void rss_fill_table(struct rss *rss, unsigned int size, unsigned int queue_count);
void rss_random_key(struct rss *rss);
/* A table of a power of two of queues is used as it is. Any other is repeated over the largest table. */
unsigned int rss_table_size_for(unsigned int queue_count);
/* Stores a key, if one is given, and the types. Returns 0 or a negative errno. */
int rss_store(const struct port *port, struct rss *rss, const struct rte_eth_rss_conf *conf);
int rss_report(struct rte_eth_dev *dev, struct rte_eth_rss_conf *conf);
int rss_report_table(struct rte_eth_dev *dev, struct rte_eth_rss_reta_entry64 *entries, uint16_t size);
int rss_store_table(struct port *port, const struct rte_eth_rss_reta_entry64 *entries, uint16_t size);
/* Gives the frame's queue, and notes its hash if it has one. */
uint16_t rss_steer(const struct port *port, const struct rss *rss, const struct frame *frame,
		   struct completion *completion);

/* flows.c */
#define NO_QUEUE (-1)
/* Applies the flow rules, and the port's RSS where none decides. Gives the frame's queue, or NO_QUEUE for a drop. */
int flows_steer(const struct port *port, struct frame *frame, struct completion *completion);
void flows_flush(struct port *port);
