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
SIOCGIFFLAGS, IFF_UP_AND_RUNNING = 0x8913, 0x41
NETLINK_ROUTE, RTM_GETLINK, NLM_F_REQUEST, IFLA_CARRIER_CHANGES = 0, 18, 1, 35
WANTED_BUFFER_BYTES = 32 << 20
LONGEST_FRAME = 65536
# A flood must not keep the agent from its input.
FRAMES_PER_TURN = 4096
SEND_WAIT_SECONDS = 5


def say(message):
    sys.stdout.write(json.dumps(message) + "\n")


class Port:
    def __init__(self, link, name):
        self.link, self.name = link, name
        self.index = socket.if_nametoindex(name)
        # Protocol 0 hears nothing until the bind, so no other interface's frames get in.
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self.socket.setsockopt(SOL_PACKET, PACKET_ADD_MEMBERSHIP, struct.pack("iHH8x", self.index, PACKET_MR_PROMISC, 0))
        try:
            self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, WANTED_BUFFER_BYTES)
        except PermissionError:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, WANTED_BUFFER_BYTES)
        self.socket.bind((name, ETH_P_ALL))
        self.socket.setblocking(False)
        self.room = self.foreign = self.drops = self.cut = 0

    def fileno(self):
        return self.socket.fileno()

    def receive(self):
        """The next frame and what the kernel knows of it, or None."""
        while True:
            try:
                return self.socket.recvmsg(LONGEST_FRAME, 256)
            except BlockingIOError:
                return None
            except OSError as error:
                # Reported once for each time that the interface went down.
                if error.errno != errno.ENETDOWN:
                    raise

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
            # A socket never hears itself, so these were sent by something else on this host.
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
            say({"link": self.link, "timeNs": str(time_ns), "hex": frame.hex()})

    def send(self, frame):
        for _ in range(SEND_WAIT_SECONDS * 1000):
            try:
                self.socket.send(frame)
                return
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.ENOBUFS):
                    raise OSError(f"{self.name} did not send a frame of {len(frame)} bytes: {error.strerror}")
                # A full device queue raises no event when it empties.
                select.select([], [], [], 0.001)
        raise OSError(f"{self.name} has taken no frame for {SEND_WAIT_SECONDS} s")

    def state(self):
        self.count_drops()
        carrier_changes = read_carrier_changes(self.index)
        flags = struct.unpack_from("16xH", fcntl.ioctl(self, SIOCGIFFLAGS, struct.pack("40s", self.name.encode())))[0]
        return {
            "isUp": flags & IFF_UP_AND_RUNNING == IFF_UP_AND_RUNNING,
            "carrierChanges": carrier_changes,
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


def read_carrier_changes(index):
    """Asking for one link also makes the kernel act on a carrier change now, not up to a second later."""
    ROUTE.send(struct.pack("IHHII4xi8x", 32, RTM_GETLINK, NLM_F_REQUEST, 0, 0, index))
    answer, offset = ROUTE.recv(65536), 32
    while offset + 8 <= len(answer):
        length, kind, value = struct.unpack_from("HHI", answer, offset)
        if kind == IFLA_CARRIER_CHANGES:
            return value
        offset += max(4, (length + 3) & ~3)
    return 0


def carry_out(request, ports):
    if request["do"] == "listen":
        for port in ports:
            port.listen(request["limit"])
    for frame in request.get("frames", ()):
        ports[request["link"]].send(bytes.fromhex(frame))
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
                    say({"states": carry_out(json.loads(line), ports)})
                except OSError as error:
                    say({"error": str(error)})


ROUTE = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_ROUTE)
serve([Port(link, name) for link, name in enumerate(sys.argv[1:])])
