"""The server of the memif protocol, version 2.0. The SUT's port is the client, and owns the memory."""

MEMIF_VERSION, MEMIF_MESSAGE_BYTES = 0x200, 128
ACK, HELLO, INIT, ADD_REGION, ADD_RING, CONNECT, CONNECTED, DISCONNECT = range(1, 9)
MEMIF_TO_SERVER = MEMIF_HAS_NEXT = 1
MEMIF_DESCRIPTOR = struct.Struct("=HHII4x")


class MemifRing:
    def __init__(self, regions, region, offset, size, cache_line):
        self.regions, self.size = regions, size
        memory = regions[region]
        self.head, self.tail = words(memory, offset + 6, 1), words(memory, offset + cache_line, 1)
        self.descriptors = memory[offset + 2 * cache_line :]

    def pending(self):
        return (self.head[0] - self.tail[0]) & 0xFFFF

    def slot(self, ahead):
        """The offset, flags and buffer of the descriptor that is this far past the tail."""
        at = (self.tail[0] + ahead) % self.size * MEMIF_DESCRIPTOR.size
        flags, region, length, offset = MEMIF_DESCRIPTOR.unpack_from(self.descriptors, at)
        return at, flags, self.regions[region][offset : offset + length]

    def advance(self, count):
        self.tail[0] = (self.tail[0] + count) & 0xFFFF


class MemifServer(Peer):
    socket_type = socket.SOCK_SEQPACKET

    def __init__(self, connection):
        super().__init__(connection)
        self.regions, self.announced, self.tx_rings, self.rx_ring = {}, [], [], None

    def greet(self):
        self.reply(HELLO, struct.pack("=32s5HB", b"relay", MEMIF_VERSION, MEMIF_VERSION, 255, 255, 255, 14))

    def reply(self, kind, body=b""):
        self.send((struct.pack("=H", kind) + body).ljust(MEMIF_MESSAGE_BYTES, b"\0"))

    def read_message(self):
        message, descriptors = self.receive(MEMIF_MESSAGE_BYTES, socket.MSG_DONTWAIT)
        (kind,) = struct.unpack_from("=H", message)
        if kind == DISCONNECT:
            raise EOFError
        if kind == ADD_REGION:
            index, size = struct.unpack_from("=HQ", message, 2)
            self.regions[index] = map_file(descriptors[0], size)
        elif kind == ADD_RING:
            flags, index, region, offset, log2_size = struct.unpack_from("=HHHIB", message, 2)
            self.announced.append((offset, region, 1 << log2_size, flags & MEMIF_TO_SERVER))
            if flags & MEMIF_TO_SERVER:
                self.set_notifier(index, descriptors.pop())
        elif kind == CONNECT:
            self.open_rings()
        for descriptor in descriptors:
            os.close(descriptor)
        self.reply(*((CONNECTED, b"relay") if kind == CONNECT else (ACK,)))

    def open_rings(self):
        # A ring's header is two of DPDK's cache lines. No message gives their size, but DPDK's rings are adjacent.
        (first, _, size, _), (second, _, _, _) = sorted(self.announced)[:2]
        cache_line = (second - first - size * MEMIF_DESCRIPTOR.size) // 2
        for offset, region, size, is_to_server in self.announced:
            ring = MemifRing(self.regions, region, offset, size, cache_line)
            if is_to_server:
                self.tx_rings.append(ring)
            else:
                self.rx_ring = self.rx_ring or ring

    def transmitted(self):
        for ring in self.tx_rings:
            parts = []
            for _ in range(ring.pending()):
                _, flags, buffer = ring.slot(len(parts))
                parts.append(buffer)
                if not flags & MEMIF_HAS_NEXT:
                    yield b"".join(parts)
                    ring.advance(len(parts))
                    parts = []

    def free_buffers(self):
        return self.rx_ring and (self.rx_ring.pending(), self.rx_ring.size)

    def deliver(self, frame):
        ring, slots, room = self.rx_ring, [], 0
        while room < len(frame):
            if len(slots) == ring.pending():
                return False
            slots.append(ring.slot(len(slots)))
            room += len(slots[-1][2])
        for at, _, buffer in slots:
            length = scatter(frame, [buffer])
            frame = frame[length:]
            struct.pack_into("=H", ring.descriptors, at, MEMIF_HAS_NEXT if frame else 0)
            struct.pack_into("=I", ring.descriptors, at + 4, length)
        ring.advance(len(slots))
        return True
