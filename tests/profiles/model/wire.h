/* The cable: a packet socket on one end of a veth pair. */
#pragma once

#include <net/if.h>

#include "frame.h"

struct wire {
	char interface[IFNAMSIZ];
	int socket;
	uint8_t *slots;
	unsigned int next_slot;
	/* The time of day, as the kernel stamps frames, until which the cable carries nothing. */
	uint64_t trained_at_ns;
	/* Of the frame that was received last. */
	uint64_t arrived_at_ns;
};

/* Returns 0 or a negative errno. */
int wire_open(struct wire *wire, const char *interface, uint8_t mac[MAC_BYTES]);
void wire_close(struct wire *wire);
/* Takes the next frame, as it was on the cable, if one has arrived. */
bool wire_receive(struct wire *wire, struct frame *frame);
bool wire_send(struct wire *wire, const struct frame *frame);
/* The far end loses its carrier while this end is down. */
void wire_set_up(struct wire *wire, bool is_up);
/* Loses every frame for this long, in both directions, while both ends have a carrier. */
void wire_train(struct wire *wire, unsigned int duration_ms);
bool wire_has_carrier(const struct wire *wire);
