"""Builds and dissects packets with Scapy, in our layers' terms. Nothing is sent.

Reads a JSON list of stacks, each a list of [layer, fields], with bytes in hex. Writes for each the frame that Scapy
builds, and the stack that Scapy finds in that frame.
"""

import json
import socket
import sys

from scapy.contrib.geneve import GENEVE, GeneveOptions
from scapy.contrib.gtp import GTP_U_Header, GTP_UDPPort_ExtensionHeader, GTPHeader
from scapy.contrib.igmp import IGMP
from scapy.contrib.mpls import MPLS
from scapy.contrib.nsh import NSH
from scapy.fields import FlagValue
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption
from scapy.layers.inet6 import (
    HBHOptUnknown,
    ICMPv6EchoRequest,
    IPv6,
    IPv6ExtHdrDestOpt,
    IPv6ExtHdrFragment,
    IPv6ExtHdrHopByHop,
    IPv6ExtHdrRouting,
)
from scapy.layers.ipsec import AH, ESP
from scapy.layers.l2 import ARP, GRE, Dot1AD, Dot1Q, Ether
from scapy.layers.ppp import PPP
from scapy.layers.sctp import SCTP
from scapy.layers.vxlan import VXLAN
from scapy.packet import Padding, Raw, bind_layers

TAG = f"priority:prio dropEligible:{Dot1Q.fields_desc[1].name} id:vlan type"
PORTS = "srcPort:sport dstPort:dport"
EXTENSION = "nextHeader:nh headerLength:len"
GTP = "version type:gtp_type length teid sequence:seq pduNumber:npdu nextExtension:next_ex"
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
    "mpls": (MPLS, "label trafficClass:cos isBottom:s ttl"),
    "ipv6HopByHop": (IPv6ExtHdrHopByHop, EXTENSION),
    "ipv6Destination": (IPv6ExtHdrDestOpt, EXTENSION),
    "ipv6Routing": (IPv6ExtHdrRouting, f"{EXTENSION} type segmentsLeft:segleft"),
    "ah": (AH, "nextHeader:nh headerLength:payloadlen spi sequence:seq"),
    "esp": (ESP, "spi sequence:seq"),
    "igmp": (IGMP, "type maxResponseTime:mrcode checksum:chksum group:gaddr"),
    "vxlanGpe": (VXLAN, "flags nextProtocol:NextProtocol vni"),
    "geneve": (GENEVE, "version optionsLength:optionlen oam critical protocol:proto vni"),
    "gtpu": (GTP_U_Header, GTP),
    "gtpc": (GTPHeader, GTP),
    "raw": (Raw, ""),
    "padding": (Padding, ""),
}
NAMES = {scapy_class: name for name, (scapy_class, _) in LAYERS.items() if name != "vxlanGpe"}
IP_FLAGS = {"moreFragments": 1, "dontFragment": 2, "reserved": 4}
FLAGS = {"dropEligible", "moreFragments", "checksumPresent", "keyPresent", "sequencePresent", "oam"}
FLAGS |= {"critical", "isBottom"}
GTP_FLAGS = {"nextExtension": "E", "sequence": "S", "pduNumber": "PN"}
PORT_OF = {"vxlanGpe": 4790, "geneve": 6081, "gtpu": 2152, "gtpc": 2123}

# A random port must not make Scapy read the payload as DNS or the like.
TCP.payload_guess = []
UDP.payload_guess = []
bind_layers(UDP, VXLAN, dport=4789)
for tunnel, port in PORT_OF.items():
    UDP.payload_guess.append(({"dport": port}, LAYERS[tunnel][0]))
IP.payload_guess.insert(0, ({"proto": 2}, IGMP))
bind_layers(Dot1Q, NSH, type=0x894F)


def scapy_names(name):
    return {word.split(":")[0]: word.split(":")[-1] for word in LAYERS[name][1].split()}


def set_bytes(name, layer, data):
    """Sets the variable part of a header that Scapy holds in another form."""
    if name == "ipv6Routing":
        layer.reserved, layer.segleft = int.from_bytes(data[:4], "big"), 0
        layer.addresses = [socket.inet_ntop(socket.AF_INET6, data[at : at + 16]) for at in range(4, len(data), 16)]
    elif name == "ah":
        layer.icv, layer.payloadlen, layer.reserved = data, len(data) // 4 + 1, 0
    elif name == "geneve":
        layer.options = [GeneveOptions(data)] if data else []
    elif name == "gtpu":
        layer.add_payload(GTP_UDPPort_ExtensionHeader(udp_port=int.from_bytes(data[1:3], "big")))
    else:
        layer.options = [HBHOptUnknown(otype=data[0], optdata=data[2:])]


def build_layer(name, fields):
    layer = LAYERS[name][0]()
    if name in ("gtpu", "gtpc"):
        layer.gtp_type = 255 if name == "gtpu" else 1
        for field, bit in GTP_FLAGS.items():
            setattr(layer, bit, int(field in fields))
    for field, value in fields.items():
        if field in ("data", "icv", "extensions") or (field == "options" and name not in ("ipv4", "tcp")):
            set_bytes(name, layer, bytes.fromhex(value))
        elif name == "ipv4" and field in IP_FLAGS:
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
        if isinstance(layer, GTP_UDPPort_ExtensionHeader):
            stack[-1][1]["extensions"] = layer.original[:4].hex()
            inner = layer.original[4:]
            layer = (IP if inner[0] >> 4 == 4 else IPv6)(inner)
        # Behind GTP, Scapy takes IPv4 with 40 bytes of options for PPP.
        if isinstance(layer, PPP):
            layer = IP(layer.original)
        name = "vxlanGpe" if isinstance(layer, VXLAN) and layer.flags.NextProtocol else NAMES[type(layer)]
        stack.append([name, read_layer(name, layer)])
        if name == "icmpv6" and layer.data:
            stack.append(["raw", {"bytes": layer.data.hex()}])
        layer = layer.payload
    return stack


def answer(stack):
    packet = build_layer(*stack[0])
    for name, fields in stack[1:]:
        if name in PORT_OF:
            packet.lastlayer().dport = PORT_OF[name]
        packet /= build_layer(name, fields)
    frame = bytes(packet)
    return {"frame": frame.hex(), "stack": dissect(frame)}


# Our SCTP layer leaves the chunks as bytes.
SCTP.guess_payload_class = lambda self, payload: Raw
json.dump([answer(stack) for stack in json.load(sys.stdin)], sys.stdout)
