"""Sends and captures frames on the traffic generator. It speaks JSON lines, and ends when its input does."""
import errno
import fcntl
import json
import os
import select
import struct
import sys
import _socket as socket

ETH_P_ALL = 3
SOL_PACKET, PACKET_ADD_MEMBERSHIP, PACKET_STATISTICS, PACKET_AUXDATA = 263, 1, 6, 8
PACKET_MR_PROMISC, PACKET_OUTGOING = 1, 4
TP_STATUS_VLAN_VALID, TP_STATUS_VLAN_TPID_VALID = 1 << 4, 1 << 6
SO_RCVBUFFORCE, SO_TIMESTAMPNS = 33, 35
SIOCGIFFLAGS, SIOCSIFFLAGS, IFF_UP, IFF_UP_AND_RUNNING = 0x8913, 0x8914, 0x1, 0x41
NETLINK_ROUTE, RTM_GETLINK, NLM_F_REQUEST, IFLA_STATS64, IFLA_CARRIER_CHANGES = 0, 18, 1, 23, 35
# In struct rtnl_link_stats64: rx_dropped, rx_length_errors, rx_over_errors, rx_fifo_errors and rx_missed_errors.
RX_LOSS_FIELDS = (6, 10, 11, 14, 15)
WANTED_BUFFER_BYTES = 32 << 20
LONGEST_FRAME = 65536
# Limits each read, so that a flood cannot stop the agent from reading requests.
FRAMES_PER_TURN = 4096
SEND_WAIT_SECONDS = 5


def send_message(message):
    sys.stdout.write(json.dumps(message) + "\n")


class Port:
    def __init__(self, link, name):
        self.link, self.name = link, name
        self.room = self.foreign = self.drops = self.cut = self.downs = 0
        self.is_set_down = False
        self.open()

    def open(self):
        self.index = socket.if_nametoindex(self.name)
        # Protocol 0 receives nothing until the bind, so no other interface's frames get in.
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self.socket.setsockopt(SOL_PACKET, PACKET_ADD_MEMBERSHIP, struct.pack("iHH8x", self.index, PACKET_MR_PROMISC, 0))
        try:
            self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, WANTED_BUFFER_BYTES)
        except PermissionError:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, WANTED_BUFFER_BYTES)
        self.socket.bind((self.name, ETH_P_ALL))
        self.socket.setblocking(False)

    def follow_interface(self):
        """Reopens the socket if its interface was deleted or moved. It would receive nothing, even from a new one."""
        if self.socket.getsockname()[0] == self.name:
            return
        try:
            socket.if_nametoindex(self.name)
        except OSError:
            raise OSError(f"the interface {self.name} is gone")
        self.socket.close()
        self.downs += 1
        self.open()

    def fileno(self):
        return self.socket.fileno()

    def receive(self):
        """The next frame with its ancillary data, or None."""
        while True:
            try:
                return self.socket.recvmsg(LONGEST_FRAME, 256)
            except BlockingIOError:
                return None
            except OSError as error:
                # Reported once for each time that the interface went down.
                if error.errno != errno.ENETDOWN:
                    raise
                self.downs += 1

    def listen(self, limit):
        for _ in range(WANTED_BUFFER_BYTES // 128):
            if not self.receive():
                break
        self.count_drops()
        self.room, self.foreign, self.drops, self.cut = limit, 0, 0, 0

    def count_drops(self):
        self.drops += struct.unpack("II", self.socket.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))[1]

    def report_frames(self, most):
        for _ in range(most):
            received = self.room and self.receive()
            if not received:
                return
            frame, controls, flags, address = received
            # A socket never receives its own frames, so these were sent by something else on this host.
            if address[2] == PACKET_OUTGOING:
                self.foreign += 1
                continue
            self.cut += bool(flags & socket.MSG_TRUNC)
            self.room -= 1
            time_ns = 0
            for level, kind, data in controls:
                if (level, kind) == (SOL_PACKET, PACKET_AUXDATA):
                    frame = with_tag(frame, data)
                elif (level, kind) == (socket.SOL_SOCKET, SO_TIMESTAMPNS):
                    seconds, nanoseconds = struct.unpack("ll", data)
                    time_ns = seconds * 10**9 + nanoseconds
            send_message({"link": self.link, "timeNs": str(time_ns), "hex": frame.hex()})

    def send(self, frame, may_wait):
        for _ in range(SEND_WAIT_SECONDS * 1000):
            try:
                self.socket.send(frame)
                return
            except OSError as error:
                self.downs += error.errno == errno.ENETDOWN
                if not may_wait or error.errno not in (errno.EAGAIN, errno.ENOBUFS):
                    raise OSError(f"{self.name} did not send a frame of {len(frame)} bytes: {error.strerror}")
                # A full device queue raises no event when it empties.
                select.select([], [], [], 0.001)
        raise OSError(f"{self.name} has taken no frame for {SEND_WAIT_SECONDS} s")

    def flags(self):
        return struct.unpack_from("16xH", fcntl.ioctl(self, SIOCGIFFLAGS, struct.pack("40s", self.name.encode())))[0]

    def set_up(self, is_up):
        flags = self.flags() & ~IFF_UP | (IFF_UP if is_up else 0)
        fcntl.ioctl(self, SIOCSIFFLAGS, struct.pack("16sH22x", self.name.encode(), flags))
        self.is_set_down = not is_up

    def state(self):
        self.count_drops()
        self.downs += self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) == errno.ENETDOWN
        carrier_changes, interface_drops = read_link(self.index)
        return {
            "isUp": self.flags() & IFF_UP_AND_RUNNING == IFF_UP_AND_RUNNING,
            # On a tap device, setting the interface down and up again does not change the carrier.
            "carrierChanges": carrier_changes + self.downs,
            "interfaceDrops": interface_drops,
            "bufferBytes": self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF),
            "isFull": self.room == 0,
            "drops": self.drops,
            "cut": self.cut,
            "foreign": self.foreign,
        }


def with_tag(frame, auxdata):
    """The kernel lifts the outer VLAN tag out of a frame before AF_PACKET hands it over."""
    status, tci, tpid = struct.unpack("I12xHH", auxdata)
    if not status & TP_STATUS_VLAN_VALID:
        return frame
    return frame[:12] + struct.pack("!HH", tpid if status & TP_STATUS_VLAN_TPID_VALID else 0x8100, tci) + frame[12:]


def read_link(index):
    """Asking for one link also makes the kernel act on a carrier change now, not up to a second later."""
    ROUTE.send(struct.pack("IHHII4xi8x", 32, RTM_GETLINK, NLM_F_REQUEST, 0, 0, index))
    answer, offset = ROUTE.recv(65536), 32
    carrier_changes = drops = 0
    while offset + 8 <= len(answer):
        length, kind, value = struct.unpack_from("HHI", answer, offset)
        if kind == IFLA_CARRIER_CHANGES:
            carrier_changes = value
        elif kind == IFLA_STATS64:
            drops = sum(struct.unpack_from("=Q", answer, offset + 4 + 8 * field)[0] for field in RX_LOSS_FIELDS)
        offset += max(4, (length + 3) & ~3)
    return carrier_changes, drops


def handle(request, ports):
    for port in ports:
        port.follow_interface()
    if request["do"] in ("up", "down"):
        ports[request["link"]].set_up(request["do"] == "up")
    if request["do"] == "listen":
        for port in ports:
            port.listen(request["limit"])
    for frame in request.get("frames", ()):
        ports[request["link"]].send(bytes.fromhex(frame), request["do"] == "send")
        for port in ports:
            port.report_frames(FRAMES_PER_TURN)
    for port in ports:
        port.report_frames(min(port.room, WANTED_BUFFER_BYTES // 128))
    states = [port.state() for port in ports]
    if request["do"] == "end":
        for port in ports:
            port.room = 0
    return states


def serve(ports):
    unread = b""
    while True:
        sys.stdout.flush()
        for ready in select.select([0] + [port for port in ports if port.room], [], [])[0]:
            if ready != 0:
                ready.report_frames(FRAMES_PER_TURN)
                continue
            chunk = os.read(0, 1 << 20)
            if not chunk:
                return
            *lines, unread = (unread + chunk).split(b"\n")
            for line in lines:
                try:
                    send_message({"states": handle(json.loads(line), ports)})
                except OSError as error:
                    send_message({"error": str(error)})


ROUTE = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_ROUTE)
PORTS = [Port(link, name) for link, name in enumerate(sys.argv[1:])]
try:
    serve(PORTS)
finally:
    for each in PORTS:
        if each.is_set_down:
            each.set_up(True)
