IS_ISOLATED = False
INTERFACES = []
RENAMED = {}  # The devices and MAC addresses of the failing run, and what stands for each here.


def add_options(parser):
    parser.add_argument("--device", action="append", default=[], metavar="PCI", help="a port under test, already bound for DPDK")
    parser.add_argument("--peer", action="append", default=[], metavar="INTERFACE", help="the interface that is cabled to it")
    parser.add_argument("--run-programs", action="store_true", help="allow the run() steps on this host")


def set_up():
    """Changes no binding and no setting of an interface. The peers must be up, with GRO and LRO off."""
    if len(OPTIONS.device) != len(PORTS) or NEEDS_PEERS and len(OPTIONS.peer) != len(PORTS):
        raise CannotTell("Give --device%s %d time(s), in the order of the links." % (" and --peer" * NEEDS_PEERS, len(PORTS)))
    if os.geteuid() != 0:
        raise CannotTell("PCI ports need root.")
    INTERFACES.extend(OPTIONS.peer)
    for port, device in zip(PORTS, OPTIONS.device):
        RENAMED[port["device"]] = device
    for port, peer in zip(PORTS, OPTIONS.peer):
        with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as probe:
            probe.bind((peer, 0))
            RENAMED[port["peer_mac"]] = ":".join("%02x" % byte for byte in probe.getsockname()[4])
    unshare(CLONE_NEWNS)
    make_private_run()


def on_start(pmd):
    for mac, device in re.findall(r"^\d+ +([\dA-F:]{17}) (\S+)", pmd.exchange("show port summary all\n\x03", 2), re.M):
        for port, given in zip(PORTS, OPTIONS.device):
            if device.endswith(given.lower()):
                RENAMED.setdefault(port["mac"], mac.lower())


def renamed(value, names):
    if isinstance(value, bytes):
        as_bytes = lambda mac: bytes.fromhex(mac.replace(":", ""))
        names = {as_bytes(old): as_bytes(new) for old, new in names.items() if old.count(":") == 5}
        pattern = b"|".join(map(re.escape, names))
    else:
        names = dict({old.upper(): new.upper() for old, new in names.items()}, **names)
        pattern = "|".join(map(re.escape, names))
    return re.sub(pattern, lambda match: names[match.group()], value) if names else value


def to_real(value):
    return renamed(value, RENAMED)


def to_recorded(value):
    return renamed(value, {new: old for old, new in RENAMED.items()})
