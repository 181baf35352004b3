"""A virtio-net device with one pair of queues, for a virtio-user port. It has split and packed rings."""

DEVICE_FEATURES = MRG_RXBUF | INDIRECT_DESC | VERSION_1 | RING_PACKED | IN_ORDER


class SplitQueue:
    """`offered` lists the chains that the driver has made available, by their first descriptor."""

    def __init__(self, memory_at, size, base, descriptors, used, available):
        self.memory_at, self.size, self.next = memory_at, size, base
        self.descriptors, self.used = descriptors, used
        self.available, self.used_index = words(available, 0, 2 + size), words(used, 2, 1)
        self.offered = deque()

    def scan(self):
        while self.next != self.available[1]:
            self.offered.append(self.available[2 + self.next % self.size])
            self.next = (self.next + 1) & 0xFFFF

    def buffers(self, index):
        table, buffers = self.descriptors, []
        while len(buffers) <= self.size:
            address, length, flags, index = VIRTIO_DESCRIPTOR.unpack_from(table, index * VIRTIO_DESCRIPTOR.size)
            if flags & DESC_INDIRECT:
                table, index = self.memory_at(address, length), 0
                continue
            buffers.append(self.memory_at(address, length))
            if not flags & DESC_NEXT:
                return buffers
        raise ValueError("the port made a chain of descriptors that has no end")

    def complete(self, lengths):
        """Returns the oldest chains to the driver, with the number of bytes written to each."""
        index = self.used_index[0]
        for ahead, length in enumerate(lengths):
            struct.pack_into("=II", self.used, 4 + (index + ahead) % self.size * 8, self.offered.popleft(), length)
        self.used_index[0] = (index + len(lengths)) & 0xFFFF


class PackedQueue:
    """`offered` lists each chain as its positions. Positions count to twice the size, and so hold the wrap counter."""

    def __init__(self, memory_at, size, base, descriptors, *_event_areas):
        self.memory_at, self.size, self.descriptors = memory_at, size, descriptors
        self.next = (base & 0x7FFF) + (0 if base & 0x8000 else size)
        self.words = words(descriptors, 0, 8 * size)
        self.offered = deque()

    def flags(self, position):
        return self.words[position % self.size * 8 + 7]

    def scan(self):
        while self.flags(self.next) & (DESC_AVAIL | DESC_USED) == (DESC_AVAIL if self.next < self.size else DESC_USED):
            chain = [self.next]
            while self.flags(chain[-1]) & DESC_NEXT and len(chain) < self.size:
                chain.append((chain[-1] + 1) % (2 * self.size))
            self.offered.append(chain)
            self.next = (chain[-1] + 1) % (2 * self.size)

    def buffers(self, chain):
        buffers = []
        for position in chain:
            at = position % self.size * VIRTIO_DESCRIPTOR.size
            address, length, _, flags = VIRTIO_DESCRIPTOR.unpack_from(self.descriptors, at)
            buffer = self.memory_at(address, length)
            if flags & DESC_INDIRECT:
                buffers += [self.memory_at(*entry[:2]) for entry in VIRTIO_DESCRIPTOR.iter_unpack(buffer)]
            else:
                buffers.append(buffer)
        return buffers

    def complete(self, lengths):
        # The first chain is returned last, so the driver never sees a part of a frame.
        for chain, length in reversed([(self.offered.popleft(), length) for length in lengths]):
            first, last = chain[0] % self.size * 8, chain[-1] % self.size * 8
            struct.pack_into("=IH", self.descriptors, 2 * first + 8, length, self.words[last + 6])
            self.words[first + 7] = (DESC_AVAIL | DESC_USED if chain[0] < self.size else 0) | (length and DESC_WRITE)


class VirtioDevice(VhostUserPeer):
    def __init__(self, connection):
        super().__init__(connection)
        self.features, self.regions, self.queues = 0, [], {}
        self.sizes, self.bases, self.addresses = {}, {}, {}

    def greet(self):
        """The driver speaks first."""

    def memory_at(self, address, length=None):
        """virtio-user's guest addresses are its virtual addresses, so rings and buffers are found in the same way."""
        for start, memory in self.regions:
            if start <= address and address + (length or 0) <= start + len(memory):
                return memory[address - start :][:length]
        raise ValueError(f"the port gave the address {address:#x}, which is outside the memory that it shares")

    def read_message(self):
        request, payload, descriptors = self.receive_request()
        index, number = struct.unpack_from("=II", payload.ljust(8, b"\0"))
        if request == GET_FEATURES:
            self.send_request(request, struct.pack("=Q", DEVICE_FEATURES), flags=VHOST_VERSION | VHOST_REPLY)
        elif request == SET_FEATURES:
            (self.features,) = struct.unpack("=Q", payload)
        elif request == SET_MEM_TABLE:
            regions = zip(descriptors, struct.iter_unpack("=4Q", payload[8:]))
            self.regions = [(start, map_file(file, at + size)[at:]) for file, (start, size, _, at) in regions]
        elif request == SET_VRING_NUM:
            self.sizes[index] = number
        elif request == SET_VRING_BASE:
            self.bases[index] = number
        elif request == SET_VRING_ADDR:
            self.addresses[index] = struct.unpack_from("=3Q", payload, 8)
        elif request == SET_VRING_KICK:
            self.start_queue(index, descriptors)
        elif request == GET_VRING_BASE:
            self.queues.pop(index, None)
            self.send_request(request, struct.pack("=II", index, 0), flags=VHOST_VERSION | VHOST_REPLY)
        for descriptor in descriptors:
            os.close(descriptor)

    def start_queue(self, index, descriptors):
        layout = PackedQueue if self.features & RING_PACKED else SplitQueue
        areas = [self.memory_at(address) for address in self.addresses[index]]
        self.queues[index] = layout(self.memory_at, self.sizes[index], self.bases[index], *areas)
        self.most_buffers = 0
        if index == TX_QUEUE:
            self.set_notifier(index, descriptors.pop())

    def transmitted(self):
        queue = self.queues.get(TX_QUEUE)
        if queue:
            queue.scan()
            while queue.offered:
                yield b"".join(queue.buffers(queue.offered[0]))[NET_HEADER.size :]
                queue.complete([0])

    def free_buffers(self):
        queue = self.queues.get(RX_QUEUE)
        if queue:
            queue.scan()
        return queue and (len(queue.offered), queue.size)

    def deliver(self, frame):
        queue, chains, room = self.queues[RX_QUEUE], [], 0
        while room < NET_HEADER.size + len(frame):
            if chains and not self.features & MRG_RXBUF:
                # A device drops a frame that fits no buffer.
                return True
            if len(chains) == len(queue.offered):
                return False
            chains.append(queue.buffers(queue.offered[len(chains)]))
            room += sum(map(len, chains[-1]))
        data, lengths = NET_HEADER.pack(len(chains)) + frame, []
        for buffers in chains:
            lengths.append(scatter(data[sum(lengths) :], buffers))
        queue.complete(lengths)
        return True
