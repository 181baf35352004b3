"""A guest's virtio-net driver with one pair of split queues, for a vhost port. It owns the memory."""

# The port transmits into the larger ring, which therefore holds all that it can have received, even as jumbo frames.
RX_RING, TX_RING = 4096, 512
RX_BUFFER_BYTES, TX_BUFFER_BYTES = 2048, 16384
# DPDK takes an address of 0 as an error.
GUEST_ADDRESS = 1 << 30
GUEST_BYTES = 20 << 20
AVAIL_NO_INTERRUPT = 1


def new_notifier():
    """A pipe that is open for both reading and writing stands in for an eventfd, which Python has only from 3.10."""
    ends = os.pipe()
    both = os.open(f"/proc/self/fd/{ends[0]}", os.O_RDWR | os.O_NONBLOCK)
    for end in ends:
        os.close(end)
    return both


class DriverQueue:
    """Descriptor N always has buffer N."""

    def __init__(self, memory, start, size, buffer_bytes):
        self.memory, self.size, self.buffer_bytes = memory, size, buffer_bytes
        self.descriptors_at, self.available_at, self.used_at = start, start + 16 * size, start + 20 * size
        self.buffers_at = start + 32 * size
        self.end = self.buffers_at + size * buffer_bytes
        self.available = words(memory, self.available_at, 2 + size)
        self.used_index, self.seen = words(memory, self.used_at + 2, 1), 0

    def buffer(self, index):
        return self.memory[self.buffers_at + index * self.buffer_bytes :][: self.buffer_bytes]

    def offer(self, index, length, flags):
        address = GUEST_ADDRESS + self.buffers_at + index * self.buffer_bytes
        at = self.descriptors_at + index * VIRTIO_DESCRIPTOR.size
        VIRTIO_DESCRIPTOR.pack_into(self.memory, at, address, length, flags, 0)
        self.available[2 + self.available[1] % self.size] = index
        self.available[1] = (self.available[1] + 1) & 0xFFFF

    def take_used(self):
        """The index and the written length of each buffer that the port has returned."""
        count = (self.used_index[0] - self.seen) & 0xFFFF
        slots = [(self.seen + ahead) % self.size for ahead in range(count)]
        self.seen = (self.seen + count) & 0xFFFF
        return [struct.unpack_from("=II", self.memory, self.used_at + 4 + 8 * slot) for slot in slots]


class VirtioDriver(VhostUserPeer):
    def greet(self):
        with open(os.open("/run", os.O_TMPFILE | os.O_RDWR), "rb") as file:
            os.ftruncate(file.fileno(), GUEST_BYTES)
            memory = map_file(file.fileno(), GUEST_BYTES)
            self.rx = DriverQueue(memory, 0, RX_RING, RX_BUFFER_BYTES)
            self.tx = DriverQueue(memory, self.rx.end, TX_RING, TX_BUFFER_BYTES)
            self.tx.available[0] = AVAIL_NO_INTERRUPT
            self.unused = list(range(TX_RING))
            for index in range(RX_RING):
                self.rx.offer(index, RX_BUFFER_BYTES, DESC_WRITE)
            self.send_request(SET_OWNER)
            self.send_request(SET_FEATURES, struct.pack("=Q", MRG_RXBUF | VERSION_1))
            region = struct.pack("=I4x4Q", 1, GUEST_ADDRESS, GUEST_BYTES, GUEST_ADDRESS, 0)
            self.send_request(SET_MEM_TABLE, region, file.fileno())
        for index, queue in ((RX_QUEUE, self.rx), (TX_QUEUE, self.tx)):
            areas = [GUEST_ADDRESS + at for at in (queue.descriptors_at, queue.used_at, queue.available_at)]
            self.send_request(SET_VRING_NUM, struct.pack("=II", index, queue.size))
            self.send_request(SET_VRING_BASE, struct.pack("=II", index, 0))
            self.send_request(SET_VRING_ADDR, struct.pack("=II4Q", index, 0, *areas, 0))
            self.set_notifier(index, new_notifier())
            self.send_request(SET_VRING_CALL, struct.pack("=Q", index), self.notifiers[index])
            # The port polls, so it is never kicked. But this message is what starts the queue.
            kick = new_notifier()
            try:
                self.send_request(SET_VRING_KICK, struct.pack("=Q", index), kick)
            finally:
                os.close(kick)

    def read_message(self):
        """No request of ours has a reply, so this only sees the port disconnect."""
        self.receive_request()

    def transmitted(self):
        used = deque(self.rx.take_used())
        while used:
            (count,) = NET_HEADER.unpack_from(self.rx.buffer(used[0][0]))
            parts = [used.popleft() for _ in range(max(count, 1))]
            yield b"".join(self.rx.buffer(index)[:length] for index, length in parts)[NET_HEADER.size :]
            for index, _ in parts:
                self.rx.offer(index, RX_BUFFER_BYTES, DESC_WRITE)

    def free_buffers(self):
        self.unused += [index for index, _ in self.tx.take_used()]
        return len(self.unused), TX_RING

    def deliver(self, frame):
        index = self.unused.pop()
        self.tx.offer(index, scatter(NET_HEADER.pack(0) + frame, [self.tx.buffer(index)]), 0)
        return True
