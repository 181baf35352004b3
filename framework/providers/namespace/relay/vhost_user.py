"""The vhost-user protocol's messages, and the constants of virtio 1.1 that both of its ends use."""

GET_FEATURES, SET_FEATURES, SET_OWNER, SET_MEM_TABLE = 1, 2, 3, 5
SET_VRING_NUM, SET_VRING_ADDR, SET_VRING_BASE, GET_VRING_BASE, SET_VRING_KICK, SET_VRING_CALL = range(8, 14)
VHOST_VERSION, VHOST_REPLY = 1, 4
VHOST_HEADER = struct.Struct("=III")

MRG_RXBUF, INDIRECT_DESC, VERSION_1, RING_PACKED, IN_ORDER = (1 << bit for bit in (15, 28, 32, 34, 35))
DESC_NEXT, DESC_WRITE, DESC_INDIRECT, DESC_AVAIL, DESC_USED = 1, 2, 4, 1 << 7, 1 << 15
# A split ring's descriptor ends with flags and the next index, and a packed ring's with an id and flags.
VIRTIO_DESCRIPTOR = struct.Struct("=QIHH")
# struct virtio_net_hdr. No offload is negotiated, so only its last field matters: the number of buffers.
NET_HEADER = struct.Struct("=10xH")
# As the driver sees them.
RX_QUEUE, TX_QUEUE = 0, 1


class VhostUserPeer(Peer):
    def send_request(self, request, payload=b"", descriptor=None, flags=VHOST_VERSION):
        self.send(VHOST_HEADER.pack(request, flags, len(payload)) + payload, descriptor)

    def receive_request(self):
        header, descriptors = self.receive(VHOST_HEADER.size, socket.MSG_DONTWAIT)
        request, _, size = VHOST_HEADER.unpack(header)
        return request, self.receive(size, socket.MSG_WAITALL)[0] if size else b"", descriptors
