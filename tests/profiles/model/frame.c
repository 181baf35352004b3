#include "frame.h"

#include <netinet/in.h>
#include <string.h>

#include <rte_ether.h>

#define SHORTEST_FRAME (RTE_ETHER_MIN_LEN - RTE_ETHER_CRC_LEN)
#define IPV4_BYTES 20
#define IPV6_BYTES 40
#define EXTENSION_BYTES 8
#define UDP_BYTES 8
#define VXLAN_BYTES 8
#define GRE_BYTES 4

bool layer_carries(const struct ip_layer *layer, uint8_t protocol)
{
	unsigned int header = protocol == IPPROTO_TCP ? 20 : protocol == IPPROTO_SCTP ? 12 : protocol == IPPROTO_GRE ? 4 : 8;

	return layer->version != 0 && !layer->is_fragment && layer->protocol == protocol &&
	       layer->l4_offset + header <= layer->end;
}

static void skip_ipv6_extensions(const struct frame *frame, struct ip_layer *layer)
{
	while (!layer->is_fragment && layer->l4_offset + EXTENSION_BYTES <= layer->end) {
		const uint8_t *extension = frame->bytes + layer->l4_offset;

		if (layer->protocol == IPPROTO_FRAGMENT)
			layer->is_fragment = true;
		else if (layer->protocol != IPPROTO_HOPOPTS && layer->protocol != IPPROTO_ROUTING &&
			 layer->protocol != IPPROTO_DSTOPTS)
			return;
		layer->protocol = extension[0];
		layer->l4_offset += (layer->is_fragment ? 1 : extension[1] + 1) * EXTENSION_BYTES;
	}
}

struct ip_layer parse_ip(const struct frame *frame, uint16_t ether_type, unsigned int offset)
{
	const uint8_t *ip = frame->bytes + offset;
	struct ip_layer layer = { .offset = offset };

	if (ether_type == RTE_ETHER_TYPE_IPV4 && offset + IPV4_BYTES <= frame->length) {
		layer.version = 4;
		layer.l4_offset = offset + (ip[0] & 0xf) * 4;
		layer.end = RTE_MIN(offset + read16(ip + 2), frame->length);
		layer.protocol = ip[9];
		layer.is_fragment = (read16(ip + 6) & 0x3fff) != 0;
	} else if (ether_type == RTE_ETHER_TYPE_IPV6 && offset + IPV6_BYTES <= frame->length) {
		layer.version = 6;
		layer.l4_offset = offset + IPV6_BYTES;
		layer.end = RTE_MIN(layer.l4_offset + read16(ip + 4), frame->length);
		layer.protocol = ip[6];
		skip_ipv6_extensions(frame, &layer);
	}
	return layer.l4_offset <= layer.end ? layer : (struct ip_layer){ 0 };
}

static void parse_tunnel(struct frame *frame, uint16_t vxlan_port)
{
	const struct ip_layer *outer = &frame->outer;
	const uint8_t *l4 = frame->bytes + outer->l4_offset;
	unsigned int vxlan_end = outer->l4_offset + UDP_BYTES + VXLAN_BYTES + RTE_ETHER_HDR_LEN;

	if (layer_carries(outer, IPPROTO_IPIP) || layer_carries(outer, IPPROTO_IPV6)) {
		uint16_t type = outer->protocol == IPPROTO_IPIP ? RTE_ETHER_TYPE_IPV4 : RTE_ETHER_TYPE_IPV6;

		frame->tunnel = TUNNEL_IP;
		frame->inner = parse_ip(frame, type, outer->l4_offset);
	} else if (layer_carries(outer, IPPROTO_GRE)) {
		/* A checksum, a key and a sequence number each add a word. */
		unsigned int words = 1 + __builtin_popcount(l4[0] & 0xb0);

		frame->tunnel = TUNNEL_GRE;
		frame->inner = parse_ip(frame, read16(l4 + 2), outer->l4_offset + words * GRE_BYTES);
	} else if (layer_carries(outer, IPPROTO_UDP) && vxlan_port != 0 && read16(l4 + 2) == vxlan_port &&
		   vxlan_end <= outer->end) {
		frame->tunnel = TUNNEL_VXLAN;
		frame->inner = parse_ip(frame, read16(frame->bytes + vxlan_end - 2), vxlan_end);
	}
}

void frame_parse(struct frame *frame, uint16_t vxlan_port)
{
	unsigned int offset = TAGS_OFFSET;

	*frame = (struct frame){ .bytes = frame->bytes, .length = frame->length };
	for (;; offset += TAG_BYTES, frame->tag_count++) {
		frame->ether_type = read16(frame->bytes + offset);
		if (frame->ether_type != RTE_ETHER_TYPE_VLAN && frame->ether_type != RTE_ETHER_TYPE_QINQ)
			break;
		if (frame->tag_count == 2)
			break;
	}
	frame->outer = parse_ip(frame, frame->ether_type, offset + 2);
	parse_tunnel(frame, vxlan_port);
}

void frame_insert_tag(struct frame *frame, uint16_t tpid, uint16_t tci)
{
	uint8_t *tag = frame->bytes + TAGS_OFFSET;

	memmove(tag + TAG_BYTES, tag, frame->length - TAGS_OFFSET);
	write16(tag, tpid);
	write16(tag + 2, tci);
	frame->length += TAG_BYTES;
}

uint16_t frame_remove_tag(struct frame *frame, unsigned int tag)
{
	unsigned int offset = TAGS_OFFSET + tag * TAG_BYTES;
	uint16_t tci = frame_tci(frame, tag);

	frame->length -= TAG_BYTES;
	memmove(frame->bytes + offset, frame->bytes + offset + TAG_BYTES, frame->length - offset);
	return tci;
}

void frame_pad(struct frame *frame)
{
	while (frame->length < SHORTEST_FRAME)
		frame->bytes[frame->length++] = 0;
}
