#include "wire.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

/*
 * A ring holds a whole burst however small net.core.rmem_max is. The kernel also queues a frame that is longer than a
 * slot on the socket (PACKET_COPY_THRESH).
 */
#define SLOT_BYTES 512
#define SLOT_COUNT 4096
#define BLOCK_BYTES 65536
#define RING_BYTES (SLOT_BYTES * SLOT_COUNT)

#define NS_PER_SECOND UINT64_C(1000000000)

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static int ask_interface(const struct wire *wire, unsigned long command, struct ifreq *request)
{
	memcpy(request->ifr_name, wire->interface, IFNAMSIZ);
	return ioctl(wire->socket, command, request);
}

static int set_option(const struct wire *wire, int level, int name, int value)
{
	return setsockopt(wire->socket, level, name, &value, sizeof(value));
}

int wire_open(struct wire *wire, const char *interface, uint8_t mac[MAC_BYTES])
{
	struct tpacket_req ring = { BLOCK_BYTES, RING_BYTES / BLOCK_BYTES, SLOT_BYTES, SLOT_COUNT };
	struct sockaddr_ll address = { AF_PACKET, htons(ETH_P_ALL), .sll_ifindex = if_nametoindex(interface) };
	struct ifreq request = { 0 };

	snprintf(wire->interface, IFNAMSIZ, "%s", interface);
	wire->socket = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (wire->socket < 0)
		return -errno;
	if (ask_interface(wire, SIOCGIFHWADDR, &request) < 0 ||
	    set_option(wire, SOL_PACKET, PACKET_VERSION, TPACKET_V2) < 0 ||
	    set_option(wire, SOL_PACKET, PACKET_COPY_THRESH, 1) < 0 ||
	    set_option(wire, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) < 0 ||
	    set_option(wire, SOL_SOCKET, SO_RCVBUF, RING_BYTES) < 0 ||
	    setsockopt(wire->socket, SOL_PACKET, PACKET_RX_RING, &ring, sizeof(ring)) < 0 ||
	    bind(wire->socket, (struct sockaddr *)&address, sizeof(address)) < 0 ||
	    (wire->slots = mmap(NULL, RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, wire->socket, 0)) == MAP_FAILED) {
		int error = errno;

		close(wire->socket);
		return -error;
	}
	memcpy(mac, request.ifr_hwaddr.sa_data, MAC_BYTES);
	return 0;
}

void wire_close(struct wire *wire)
{
	munmap(wire->slots, RING_BYTES);
	close(wire->socket);
}

bool wire_receive(struct wire *wire, struct frame *frame)
{
	for (;;) {
		struct tpacket2_hdr *slot = (struct tpacket2_hdr *)(wire->slots + wire->next_slot * SLOT_BYTES);
		uint32_t status = __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE);
		ssize_t length = slot->tp_snaplen;

		if (!(status & TP_STATUS_USER))
			return false;
		if (status & TP_STATUS_COPY)
			length = recv(wire->socket, frame->bytes, MAX_FRAME_BYTES - TAG_BYTES, MSG_DONTWAIT);
		else
			memcpy(frame->bytes, (uint8_t *)slot + slot->tp_mac, length);

		bool is_whole = length == slot->tp_len;

		wire->arrived_at_ns = slot->tp_sec * NS_PER_SECOND + slot->tp_nsec;
		frame->length = length;
		/* The kernel lifts the outer tag out of the frame before AF_PACKET hands it over. */
		if (is_whole && status & TP_STATUS_VLAN_VALID)
			frame_insert_tag(frame, slot->tp_vlan_tpid, slot->tp_vlan_tci);
		__atomic_store_n(&slot->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
		wire->next_slot = (wire->next_slot + 1) % SLOT_COUNT;
		if (!is_whole)
			fprintf(stderr, "model: lost a long frame on %s. Raise net.core.rmem_max.\n", wire->interface);
		else if (wire->arrived_at_ns >= wire->trained_at_ns)
			return true;
	}
}

bool wire_send(struct wire *wire, const struct frame *frame)
{
	return now_ns() < wire->trained_at_ns || send(wire->socket, frame->bytes, frame->length, 0) >= 0;
}

void wire_set_up(struct wire *wire, bool is_up)
{
	struct ifreq request = { 0 };
	int error;

	ask_interface(wire, SIOCGIFFLAGS, &request);
	request.ifr_flags = is_up ? request.ifr_flags | IFF_UP : request.ifr_flags & ~IFF_UP;
	ask_interface(wire, SIOCSIFFLAGS, &request);
	/* Linux would fail the next send with the ENETDOWN that it has kept. Reading the error clears it. */
	getsockopt(wire->socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){ sizeof(error) });
}

void wire_train(struct wire *wire, unsigned int duration_ms)
{
	wire->trained_at_ns = now_ns() + duration_ms * (NS_PER_SECOND / 1000);
}

bool wire_has_carrier(const struct wire *wire)
{
	struct ifreq request = { 0 };

	return ask_interface(wire, SIOCGIFFLAGS, &request) == 0 && request.ifr_flags & IFF_RUNNING;
}
