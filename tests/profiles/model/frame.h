/* A frame, and the headers that a NIC's parser finds in it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MAX_FRAME_BYTES 16384
#define MAC_BYTES 6
#define TAG_BYTES 4
/* Where the first tag or the EtherType is. */
#define TAGS_OFFSET 12

/* An IP header and what follows it. Offsets are from the frame's start. */
struct ip_layer {
	/* 4 or 6, or 0 if there is no such layer. */
	int version;
	unsigned int offset;
	unsigned int l4_offset;
	unsigned int end;
	uint8_t protocol;
	bool is_fragment;
};

enum tunnel { TUNNEL_NONE, TUNNEL_IP, TUNNEL_GRE, TUNNEL_VXLAN };

struct frame {
	uint8_t *bytes;
	unsigned int length;
	unsigned int tag_count;
	/* The one behind the tags. */
	uint16_t ether_type;
	struct ip_layer outer;
	enum tunnel tunnel;
	struct ip_layer inner;
};

static inline uint16_t read16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static inline void write16(uint8_t *at, uint16_t value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static inline uint16_t frame_tpid(const struct frame *frame, unsigned int tag)
{
	return tag < frame->tag_count ? read16(frame->bytes + TAGS_OFFSET + tag * TAG_BYTES) : 0;
}

static inline uint16_t frame_tci(const struct frame *frame, unsigned int tag)
{
	return read16(frame->bytes + TAGS_OFFSET + tag * TAG_BYTES + 2);
}

/* Whether a whole header of this protocol follows the IP header. */
bool layer_carries(const struct ip_layer *layer, uint8_t protocol);

/* The layer at this offset. Its version is 0 if there is none. */
struct ip_layer parse_ip(const struct frame *frame, uint16_t ether_type, unsigned int offset);
/* Fills in the frame from its bytes. `vxlan_port` is 0 if the device knows none. */
void frame_parse(struct frame *frame, uint16_t vxlan_port);
/* These move the bytes, so the frame must be parsed again before its offsets are used. */
void frame_insert_tag(struct frame *frame, uint16_t tpid, uint16_t tci);
uint16_t frame_remove_tag(struct frame *frame, unsigned int tag);
/* Pads the frame to Ethernet's minimum, as a MAC does. */
void frame_pad(struct frame *frame);

bool ipv4_checksum_is_right(const struct frame *frame);
/* Of TCP or UDP. */
bool l4_checksum_is_right(const struct frame *frame);
void ipv4_checksum_fill(struct frame *frame);
void l4_checksum_fill(struct frame *frame);
