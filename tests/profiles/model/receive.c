/* The receive path: from the wire to a queue, as the device does it, and from there to mbufs, as the driver does. */
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#include "port.h"

/* An idle port naps between polls, so that several labs can share a few cores. */
#define IDLE_NAP_US 100

static uint64_t checksum_flags(const struct port *port, const struct frame *frame)
{
	const struct ip_layer *ip = &frame->outer;
	bool has_l4 = layer_carries(ip, IPPROTO_TCP) || layer_carries(ip, IPPROTO_UDP);
	bool is_ip_right = ip->version != 4 || ipv4_checksum_is_right(frame);
	bool is_l4_right = !has_l4 || l4_checksum_is_right(frame);
	uint64_t ip_flag = is_ip_right ? RTE_MBUF_F_RX_IP_CKSUM_GOOD : RTE_MBUF_F_RX_IP_CKSUM_BAD;
	uint64_t l4_flag = is_l4_right ? RTE_MBUF_F_RX_L4_CKSUM_GOOD : RTE_MBUF_F_RX_L4_CKSUM_BAD;

	if (ip->version == 0)
		return 0;
	switch (port->profile->checksums) {
	case CHECKSUMS_GOOD_OR_UNKNOWN:
		if (!(rx_offloads(port) & RTE_ETH_RX_OFFLOAD_CHECKSUM))
			return 0;
		return (is_ip_right ? ip_flag : 0) | (has_l4 && is_l4_right ? l4_flag : 0);
	case CHECKSUMS_OF_KNOWN_HEADERS:
		return (ip->version == 4 ? ip_flag : 0) | (has_l4 ? l4_flag : 0);
	default:
		return ip_flag | l4_flag;
	}
}

static void count_received(struct port *port, uint16_t queue, unsigned int length)
{
	port->received[queue].packets++;
	port->received[queue].bytes += length;
}

static void count_too_long(struct port *port, const struct frame *frame)
{
	if (port->profile->mtu.long_frame_counts_as_error)
		port->stats.ierrors++;
	if (port->profile->mtu.long_frame_counts_as_received)
		count_received(port, 0, frame->length);
}

static void enqueue(struct rx_queue *queue, const struct completion *found, const uint8_t *bytes, unsigned int length)
{
	struct completion *completion = malloc(sizeof(*completion) + length);

	RTE_VERIFY(completion != NULL);
	*completion = *found;
	completion->length = length;
	memcpy(completion->bytes, bytes, length);
	STAILQ_INSERT_TAIL(&queue->completions, completion, next);
	queue->completion_count++;
}

static void receive_frame(struct port *port, struct frame *frame)
{
	const struct rte_eth_dev_data *data = port->dev->data;
	struct completion found = { .timestamp = port->wire.arrived_at_ns };

	frame_pad(frame);
	frame_parse(frame, port->vxlan_port);
	if (!filters_pass(port, frame))
		return;
	if (frame->length + RTE_ETHER_CRC_LEN > (port->pf_mtu != 0 ? port->pf_mtu : port->mtu) + port->profile->mtu.overhead) {
		count_too_long(port, frame);
		return;
	}

	int index = flows_steer(port, frame, &found);
	struct rx_queue *queue = index == NO_QUEUE || index >= data->nb_rx_queues ? NULL : data->rx_queues[index];

	if (queue == NULL || !queue->is_started)
		return;
	if (frame->length > queue->buffer_bytes * queue->max_buffers) {
		port->stats.ierrors++;
		return;
	}
	if (queue->completion_count >= queue->size) {
		port->stats.imissed++;
		return;
	}
	if (!port->profile->stats.counted_by_driver)
		count_received(port, index, frame->length);
	found.flags |= checksum_flags(port, frame);
	found.packet_type = packet_type_of(port, frame);
	strip_tags(port, frame, &found);

	/* An Rx function that does not join buffers takes each one for a frame of its own. */
	unsigned int most = port->profile->queues.joins_buffers(port) ? frame->length : queue->buffer_bytes;

	for (unsigned int offset = 0; offset < frame->length; offset += most)
		enqueue(queue, &found, frame->bytes + offset, RTE_MIN(most, frame->length - offset));
}

void receive_arrivals(struct port *port)
{
	uint8_t bytes[MAX_FRAME_BYTES];
	struct frame frame = { .bytes = bytes };

	while (wire_receive(&port->wire, &frame)) {
		if (port->is_started)
			receive_frame(port, &frame);
	}
}

/* NULL if the pool has too few mbufs to replace those that the frame takes from the ring. */
static struct rte_mbuf *to_mbufs(const struct rx_queue *queue, const struct completion *completion)
{
	struct rte_mbuf *head = NULL;

	for (unsigned int offset = 0; offset < completion->length; offset += queue->buffer_bytes) {
		uint16_t length = RTE_MIN(queue->buffer_bytes, completion->length - offset);
		struct rte_mbuf *segment = rte_pktmbuf_alloc(queue->pool);

		if (segment == NULL) {
			rte_pktmbuf_free(head);
			return NULL;
		}
		memcpy(rte_pktmbuf_append(segment, length), completion->bytes + offset, length);
		if (head == NULL)
			head = segment;
		else
			rte_pktmbuf_chain(head, segment);
	}
	head->port = queue->port->dev->data->port_id;
	head->ol_flags = completion->flags | queue->timestamp_flag;
	if (queue->timestamp_flag != 0)
		*RTE_MBUF_DYNFIELD(head, queue->timestamp_offset, rte_mbuf_timestamp_t *) = completion->timestamp;
	head->packet_type = completion->packet_type;
	head->hash.rss = completion->hash;
	head->hash.fdir.hi = completion->mark;
	head->vlan_tci = completion->tci;
	head->vlan_tci_outer = completion->outer_tci;
	return head;
}

static uint16_t take_completions(struct rx_queue *queue, struct rte_mbuf **mbufs, uint16_t count)
{
	LOCKED(port, queue->port);
	struct completion *completion;
	uint16_t taken = 0;

	while (taken < count && (completion = STAILQ_FIRST(&queue->completions)) != NULL) {
		mbufs[taken] = to_mbufs(queue, completion);
		if (mbufs[taken] == NULL) {
			port->dev->data->rx_mbuf_alloc_failed++;
			break;
		}
		taken++;
		if (port->profile->stats.counted_by_driver)
			count_received(port, queue->index, completion->length);
		STAILQ_REMOVE_HEAD(&queue->completions, next);
		queue->completion_count--;
		free(completion);
	}
	return taken;
}

uint16_t receive_burst(void *rx_queue, struct rte_mbuf **mbufs, uint16_t count)
{
	struct rx_queue *queue = rx_queue;
	uint16_t taken = take_completions(queue, mbufs, count);

	if (taken == 0 && queue->index == 0)
		usleep(IDLE_NAP_US);
	return taken;
}
