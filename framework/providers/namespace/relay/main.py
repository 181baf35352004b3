"""Carries frames between the TG's tap interfaces and ports that speak memif or vhost-user. It ends with its input.

The first argument scales its timeout. Then each link is three: the kind of peer, the socket on which it listens, and the interface.
"""

PEERS = {"memif_server": MemifServer, "virtio_device": VirtioDevice, "virtio_driver": VirtioDriver}
TUNSETIFF, TAP_WITHOUT_PREFIX = 0x400454CA, 0x1002
LONGEST_FRAME = 65536
FRAMES_PER_TURN = 32
# memif has no event for new receive buffers, so a frame that waits for one is tried at this interval.
RETRY_SECONDS = 0.001
# A port that takes no frame for this long is not being polled. Like a NIC, it then loses what does not fit its ring.
STALLED_SECONDS = 2 * float(sys.argv[1])


class Link:
    def __init__(self, kind, path, interface):
        self.peer_class, self.peer = PEERS[kind], None
        self.waiting = self.waiting_since = None
        self.tap = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        fcntl.ioctl(self.tap, TUNSETIFF, struct.pack("16sH22x", interface.encode(), TAP_WITHOUT_PREFIX))
        self.listener = socket.socket(socket.AF_UNIX, self.peer_class.socket_type)
        self.listener.bind(path)
        self.listener.listen()

    def sources(self):
        of_peer = [self.peer.connection, *self.peer.notifiers.values()] if self.peer else [self.listener]
        return of_peer + ([] if self.waiting else [self.tap])

    def to_tg(self, ready):
        if not self.peer:
            return
        for notifier in self.peer.notifiers.values():
            if notifier in ready:
                os.read(notifier, 4096)
        for frame in self.peer.transmitted():
            try:
                os.write(self.tap, frame)
            except OSError as error:
                # The interface is down, or the frame is shorter than an Ethernet header.
                if error.errno not in (errno.EIO, errno.EINVAL):
                    raise

    def follow_port(self, ready):
        try:
            if self.listener in ready:
                self.peer = self.peer_class(self.listener.accept()[0])
                self.peer.greet()
            while self.peer and self.peer.connection in ready:
                self.peer.read_message()
        except BlockingIOError:
            pass
        except (EOFError, ConnectionError):
            self.peer.close()
            self.peer = None

    def to_sut(self):
        for _ in range(FRAMES_PER_TURN):
            try:
                frame = self.waiting or os.read(self.tap, LONGEST_FRAME)
            except BlockingIOError:
                return
            self.waiting = None
            buffers = self.peer and self.peer.free_buffers()
            if not buffers or (self.peer.has_room(*buffers) and self.peer.deliver(frame)):
                self.waiting_since = None
                continue
            self.waiting_since = self.waiting_since or time.monotonic()
            if time.monotonic() - self.waiting_since < STALLED_SECONDS:
                self.waiting = frame
                return


def serve(links):
    while True:
        timeout = RETRY_SECONDS if any(link.waiting for link in links) else None
        ready = select.select([0] + [source for link in links for source in link.sources()], [], [], timeout)[0]
        if 0 in ready:
            return
        # Frames that a port transmitted just before it stopped must still arrive, so its rings are read first.
        for link in links:
            link.to_tg(ready)
            link.follow_port(ready)
        for link in links:
            if link.waiting or link.tap in ready:
                link.to_sut()


LINKS = [Link(*sys.argv[at : at + 3]) for at in range(2, len(sys.argv), 3)]
print("ready", flush=True)
serve(LINKS)
