/* The transmit path: the offloads that an mbuf asks for, and then the wire. */
#include <netinet/in.h>

#include "port.h"

#define OUTER_CHECKSUMS (RTE_MBUF_F_TX_OUTER_IP_CKSUM | RTE_MBUF_F_TX_OUTER_UDP_CKSUM)

static void fill_layer(uint64_t offloads, uint64_t flags, struct frame *frame)
{
	uint64_t l4 = flags & RTE_MBUF_F_TX_L4_MASK;
	bool wants_tcp = l4 == RTE_MBUF_F_TX_TCP_CKSUM || flags & RTE_MBUF_F_TX_TCP_SEG;

	if (flags & RTE_MBUF_F_TX_IP_CKSUM && offloads & RTE_ETH_TX_OFFLOAD_IPV4_CKSUM && frame->outer.version == 4)
		ipv4_checksum_fill(frame);
	if (l4 == RTE_MBUF_F_TX_UDP_CKSUM && offloads & RTE_ETH_TX_OFFLOAD_UDP_CKSUM &&
	    layer_carries(&frame->outer, IPPROTO_UDP))
		l4_checksum_fill(frame);
	if (wants_tcp && offloads & RTE_ETH_TX_OFFLOAD_TCP_CKSUM && layer_carries(&frame->outer, IPPROTO_TCP))
		l4_checksum_fill(frame);
}

/* The device finds a tunnel's inner packet by the mbuf's lengths, as in ice_parse_tunneling_params. */
static void fill_tunnel(uint64_t offloads, const struct rte_mbuf *mbuf, struct frame *frame)
{
	uint64_t flags = mbuf->ol_flags;
	uint16_t type = flags & RTE_MBUF_F_TX_IPV4 ? RTE_ETHER_TYPE_IPV4 : RTE_ETHER_TYPE_IPV6;
	struct frame inner = *frame;

	inner.outer = parse_ip(frame, type, mbuf->outer_l2_len + mbuf->outer_l3_len + mbuf->l2_len);
	fill_layer(offloads, flags, &inner);
	if (flags & RTE_MBUF_F_TX_OUTER_IP_CKSUM && offloads & RTE_ETH_TX_OFFLOAD_OUTER_IPV4_CKSUM &&
	    frame->outer.version == 4)
		ipv4_checksum_fill(frame);
	if (flags & RTE_MBUF_F_TX_OUTER_UDP_CKSUM && offloads & RTE_ETH_TX_OFFLOAD_OUTER_UDP_CKSUM &&
	    layer_carries(&frame->outer, IPPROTO_UDP))
		l4_checksum_fill(frame);
}

static void fill_checksums(const struct tx_queue *queue, const struct rte_mbuf *mbuf, struct frame *frame)
{
	frame_parse(frame, 0);
	if (mbuf->ol_flags & OUTER_CHECKSUMS)
		fill_tunnel(queue->conf.offloads, mbuf, frame);
	else
		fill_layer(queue->conf.offloads, mbuf->ol_flags, frame);
}

static void insert_tags(const struct tx_queue *queue, const struct rte_mbuf *mbuf, struct frame *frame)
{
	uint64_t offloads = queue->conf.offloads;
	bool is_pair = mbuf->ol_flags & RTE_MBUF_F_TX_QINQ && offloads & RTE_ETH_TX_OFFLOAD_QINQ_INSERT;

	if (is_pair || (mbuf->ol_flags & RTE_MBUF_F_TX_VLAN && offloads & RTE_ETH_TX_OFFLOAD_VLAN_INSERT))
		frame_insert_tag(frame, RTE_ETHER_TYPE_VLAN, mbuf->vlan_tci);
	if (is_pair)
		frame_insert_tag(frame, queue->port->vlan.outer_tpid, mbuf->vlan_tci_outer);
}

static void send_frame(struct tx_queue *queue, const struct rte_mbuf *mbuf, struct frame *frame)
{
	struct port *port = queue->port;

	frame_pad(frame);
	fill_checksums(queue, mbuf, frame);
	insert_tags(queue, mbuf, frame);

	bool passes = port->profile->filter.passes_out == NULL || port->profile->filter.passes_out(port, frame);

	if (passes && !wire_send(&port->wire, frame)) {
		port->stats.oerrors++;
		return;
	}
	port->sent[queue->index].packets++;
	port->sent[queue->index].bytes += frame->length;
}

/*
 * TSO. The driver gives the device the mbuf's header lengths and MSS, as in ice_set_tso_ctx and mlx5_tx_burst_tso.
 * The device is taken to count the IPv4 id up, and to keep FIN and PSH for the last segment.
 */
static void send_segments(struct tx_queue *queue, const struct rte_mbuf *mbuf, const struct frame *whole)
{
	unsigned int l4_offset = mbuf->l2_len + mbuf->l3_len;
	unsigned int headers = l4_offset + mbuf->l4_len;
	uint8_t bytes[MAX_FRAME_BYTES];
	uint8_t *ip = bytes + mbuf->l2_len;
	struct rte_tcp_hdr *tcp = (struct rte_tcp_hdr *)(bytes + l4_offset);

	for (unsigned int offset = headers, number = 0; number == 0 || offset < whole->length; number++) {
		unsigned int payload = RTE_MIN((unsigned int)mbuf->tso_segsz, whole->length - offset);
		struct frame segment = { .bytes = bytes, .length = headers + payload };

		memcpy(bytes, whole->bytes, headers);
		memcpy(bytes + headers, whole->bytes + offset, payload);
		if (whole->outer.version == 4) {
			write16(ip + 2, segment.length - mbuf->l2_len);
			write16(ip + 4, read16(ip + 4) + number);
		} else {
			write16(ip + 4, segment.length - mbuf->l2_len - sizeof(struct rte_ipv6_hdr));
		}
		tcp->sent_seq = rte_cpu_to_be_32(rte_be_to_cpu_32(tcp->sent_seq) + offset - headers);
		offset += payload;
		if (offset < whole->length)
			tcp->tcp_flags &= ~(RTE_TCP_FIN_FLAG | RTE_TCP_PSH_FLAG);
		send_frame(queue, mbuf, &segment);
	}
}

static void transmit(struct tx_queue *queue, const struct rte_mbuf *mbuf)
{
	struct port *port = queue->port;
	uint8_t bytes[MAX_FRAME_BYTES];
	struct frame frame = { .bytes = bytes };
	/* Without the offload, the drivers choose a Tx function that reads only the first segment. */
	bool reads_chain = queue->conf.offloads & RTE_ETH_TX_OFFLOAD_MULTI_SEGS;

	if (mbuf->pkt_len > port->profile->info.max_rx_pktlen) {
		port->stats.oerrors++;
		return;
	}
	for (const struct rte_mbuf *segment = mbuf; segment != NULL; segment = reads_chain ? segment->next : NULL) {
		memcpy(bytes + frame.length, rte_pktmbuf_mtod(segment, void *), segment->data_len);
		frame.length += segment->data_len;
	}
	frame_parse(&frame, 0);
	if (mbuf->ol_flags & RTE_MBUF_F_TX_TCP_SEG && queue->conf.offloads & RTE_ETH_TX_OFFLOAD_TCP_TSO &&
	    mbuf->tso_segsz != 0 && layer_carries(&frame.outer, IPPROTO_TCP))
		send_segments(queue, mbuf, &frame);
	else
		send_frame(queue, mbuf, &frame);
}

uint16_t transmit_burst(void *tx_queue, struct rte_mbuf **mbufs, uint16_t count)
{
	struct tx_queue *queue = tx_queue;
	LOCKED(port, queue->port);

	if (!queue->is_started)
		return 0;
	for (uint16_t i = 0; i < count; i++) {
		transmit(queue, mbufs[i]);
		if (port->profile->queues.frees_sent_mbufs_late) {
			rte_pktmbuf_free(queue->ring[queue->next]);
			queue->ring[queue->next] = mbufs[i];
			queue->next = (queue->next + 1) % queue->size;
		} else {
			rte_pktmbuf_free(mbufs[i]);
		}
	}
	return count;
}
