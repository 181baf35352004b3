"""Builds and dissects packets with Scapy, in our layers' terms. Nothing is sent.

Reads a JSON list of stacks, each a list of [layer, fields], with bytes in hex. Writes for each the frame that Scapy
builds, and the stack that Scapy finds in that frame.
"""

import json
import sys

from scapy.contrib.nsh import NSH
from scapy.fields import FlagValue
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption
from scapy.layers.inet6 import ICMPv6EchoRequest, IPv6, IPv6ExtHdrFragment
from scapy.layers.l2 import ARP, GRE, Dot1AD, Dot1Q, Ether
from scapy.layers.sctp import SCTP
from scapy.layers.vxlan import VXLAN
from scapy.packet import Padding, Raw, bind_layers

TAG = f"priority:prio dropEligible:{Dot1Q.fields_desc[1].name} id:vlan type"
PORTS = "srcPort:sport dstPort:dport"
# Each word is our name for a field, then Scapy's where it differs.
LAYERS = {
    "ether": (Ether, "dst src type"),
    "vlan": (Dot1Q, TAG),
    "serviceVlan": (Dot1AD, TAG),
    "arp": (ARP, "operation:op senderMac:hwsrc senderIp:psrc targetMac:hwdst targetIp:pdst protocolType:ptype"),
    "ipv4": (
        IP,
        "version headerLength:ihl tos length:len id fragmentOffset:frag ttl protocol:proto checksum:chksum src dst",
    ),
    "ipv6": (IPv6, "version trafficClass:tc flowLabel:fl length:plen nextHeader:nh hopLimit:hlim src dst"),
    "ipv6Fragment": (IPv6ExtHdrFragment, "nextHeader:nh fragmentOffset:offset moreFragments:m id"),
    "icmp": (ICMP, "type code checksum:chksum id sequence:seq"),
    "icmpv6": (ICMPv6EchoRequest, "type code checksum:cksum id sequence:seq"),
    "udp": (UDP, f"{PORTS} length:len checksum:chksum"),
    "tcp": (
        TCP,
        f"{PORTS} sequence:seq acknowledgment:ack headerLength:dataofs flags window checksum:chksum "
        "urgentPointer:urgptr",
    ),
    "sctp": (SCTP, f"{PORTS} tag checksum:chksum"),
    "gre": (
        GRE,
        "checksumPresent:chksum_present keyPresent:key_present sequencePresent:seqnum_present protocol:proto "
        f"checksum:chksum key sequence:{GRE.fields_desc[-1].name}",
    ),
    "vxlan": (VXLAN, "flags vni"),
    "nsh": (NSH, "oam ttl headerLength:length metadataType:mdtype nextProtocol:nextproto pathId:spi serviceIndex:si"),
    "raw": (Raw, ""),
    "padding": (Padding, ""),
}
NAMES = {scapy_class: name for name, (scapy_class, _) in LAYERS.items()}
IP_FLAGS = {"moreFragments": 1, "dontFragment": 2, "reserved": 4}
FLAGS = {"dropEligible", "moreFragments", "checksumPresent", "keyPresent", "sequencePresent", "oam"}

# A random port must not make Scapy read the payload as DNS or the like.
TCP.payload_guess = []
UDP.payload_guess = []
bind_layers(UDP, VXLAN, dport=4789)
bind_layers(Dot1Q, NSH, type=0x894F)


def scapy_names(name):
    return {word.split(":")[0]: word.split(":")[-1] for word in LAYERS[name][1].split()}


def build_layer(name, fields):
    layer = LAYERS[name][0]()
    for field, value in fields.items():
        if name == "ipv4" and field in IP_FLAGS:
            layer.flags = int(layer.flags) | IP_FLAGS[field] * value
        elif field == "options" and value:
            option = bytes.fromhex(value)
            layer.options = [IPOption(option)] if name == "ipv4" else [(option[0], option[2:])]
        elif field in ("bytes", "context"):
            setattr(layer, "load" if field == "bytes" else "context_header", bytes.fromhex(value))
        elif field != "options":
            setattr(layer, scapy_names(name)[field], int(value) if field in FLAGS else value)
    return layer


def read_layer(name, layer):
    fields = {}
    for field, scapy_name in scapy_names(name).items():
        value = getattr(layer, scapy_name)
        if value is not None:
            fields[field] = bool(value) if field in FLAGS else int(value) if isinstance(value, FlagValue) else value
    if name == "ipv4":
        fields.update({field: bool(int(layer.flags) & bit) for field, bit in IP_FLAGS.items()})
    if name in ("ipv4", "tcp"):
        fields["options"] = layer.original[20 : fields["headerLength"] * 4].hex()
    if name == "nsh":
        fields["context"] = layer.context_header.hex()
    if name in ("raw", "padding"):
        fields["bytes"] = layer.load.hex()
    return fields


def dissect(frame):
    stack = []
    layer = Ether(frame)
    while layer:
        name = NAMES[type(layer)]
        stack.append([name, read_layer(name, layer)])
        if name == "icmpv6" and layer.data:
            stack.append(["raw", {"bytes": layer.data.hex()}])
        layer = layer.payload
    return stack


def answer(stack):
    packet = build_layer(*stack[0])
    for name, fields in stack[1:]:
        packet /= build_layer(name, fields)
    frame = bytes(packet)
    return {"frame": frame.hex(), "stack": dissect(frame)}


# Our SCTP layer leaves the chunks as bytes.
SCTP.guess_payload_class = lambda self, payload: Raw
json.dump([answer(stack) for stack in json.load(sys.stdin)], sys.stdout)
