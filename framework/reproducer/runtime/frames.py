SOL_PACKET, PACKET_OUTGOING, IFF_UP, IFF_RUNNING = 263, 4, 0x1, 0x40
SET_DOWN = set()


def open_link(link):
    """A packet socket on the interface that is cabled to the port of this link."""
    port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    port.bind((INTERFACES[link], 3))
    return port


def wait_for_link(link):
    def is_up():
        shown = subprocess.check_output(["ip", "-o", "link", "show", "dev", INTERFACES[link]])
        return b"LOWER_UP" in shown and b"NO-CARRIER" not in shown

    if link not in SET_DOWN and not wait_until(is_up, 3 if IS_ISOLATED else 20):
        raise CannotTell("The link of %s is down." % INTERFACES[link])


def set_link(link, state):
    say("$ ip link set %s %s" % (INTERFACES[link], state))
    subprocess.check_call(["ip", "link", "set", "dev", INTERFACES[link], state])
    (SET_DOWN.add if state == "down" else SET_DOWN.discard)(link)
    # The kernel reports a changed carrier up to a second later.
    pause(1.1)


def send(link, frames):
    say("Sending %d frame(s) on %s" % (len(frames), INTERFACES[link]))
    wait_for_link(link)
    with open_link(link) as port:
        for count, frame in enumerate(frames, 1):
            port.send(to_real(bytes.fromhex(frame)))
            # A longer burst could overflow a queue on the way.
            if count % 32 == 0:
                pause(0.02)


class Capture:
    """The frames that arrive on a link, in hex."""

    def __init__(self, link, first=100000):
        if link not in SET_DOWN:
            wait_for_link(link)
        self.port, self.frames, self.limit = open_link(link), [], first
        self.port.setsockopt(SOL_PACKET, 8, 1)  # PACKET_AUXDATA
        self.port.setsockopt(SOL_PACKET, 1, struct.pack("iHH8x", socket.if_nametoindex(INTERFACES[link]), 1, 0))  # Promiscuous
        self.port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 32 << 20)
        SOURCES.append(self)

    def fileno(self):
        return self.port.fileno()

    def activity(self):
        return len(self.frames)

    def read(self):
        try:
            frame, controls, _, address = self.port.recvmsg(65536, 256)
        except OSError:  # The interface went down.
            return
        status, tci, tpid = struct.unpack("I12xHH", controls[0][2])
        if status & 0x10:  # The kernel has taken the outer VLAN tag out of the frame.
            frame = frame[:12] + struct.pack("!HH", tpid if status & 0x40 else 0x8100, tci) + frame[12:]
        if address[2] != PACKET_OUTGOING:
            self.frames.append(to_recorded(frame).hex())
        if len(self.frames) == self.limit:
            SOURCES.remove(self)

    def end(self, quiet=0.25):
        if self.limit < 100000:
            wait_until(lambda: self not in SOURCES, 2)
        else:
            settle(quiet)
        if self in SOURCES:
            SOURCES.remove(self)
            if struct.unpack("II", self.port.getsockopt(SOL_PACKET, 6, 8))[1]:  # PACKET_STATISTICS
                raise CannotTell("The capture lost frames. Raise net.core.rmem_max.")
        self.port.close()
        return self.frames


def holding(frames, *marks):
    """The frames that have any of these bytes, which tell the frames under test from the others."""
    return [frame for frame in frames if any(bytes.fromhex(mark) in bytes.fromhex(frame) for mark in marks)]


def unpadded(frame):
    """A link may pad a short frame with zeros."""
    return re.sub(r"(?:00)+$", "", frame) if len(frame) <= 2 * 68 else frame


def show_frames(frames, beside=()):
    lines = []
    for index, frame in enumerate(frames[:8]):
        other = beside[index] if index < len(beside) else frame
        offsets = [at // 2 for at in range(0, max(len(frame), len(other)), 2) if frame[at : at + 2] != other[at : at + 2]]
        lines.append("%s (%d bytes)" % (frame[:256] + "..." * (len(frame) > 256), len(frame) // 2))
        if offsets:
            at = offsets[0]
            lines.append("  differs from byte %d on: %s, not %s" % (at, frame[2 * at :][:16] or "its end", other[2 * at :][:16] or "the end"))
    return "\n".join(lines + ["and %d more" % (len(frames) - 8)] * (len(frames) > 8)) or "no frame"


def expect_frames(seen, expected, in_order=True):
    arranged = lambda frames: (list if in_order else sorted)(map(unpadded, frames))
    compare(show_frames(expected), show_frames(seen, expected), arranged(seen) == arranged(expected))


def require_control(seen):
    """A frame that is missing was dropped only if a later one came through."""
    if not seen:
        raise CannotTell("The control frame did not come back.")


def differ_from_failed_frames(seen, failed, in_order=True):
    numbered = lambda frames: "\n".join("%d: %s" % pair for pair in enumerate(frames if in_order else sorted(frames)))
    differ_from_failed(numbered(seen), numbered(failed))
